//! Changes to settings and constants.

use std::collections::BTreeSet;

use super::change::{Change, ChangeKind, SearchHint, Verdict};
use crate::policy::proxy::TrustedProxies;
use crate::policy::{EncodedSlashes, Policy, Semicolons};

pub(super) fn changes<'a>(old: &Policy, new: &Policy) -> Vec<Change<'a>> {
    let mut changes = Vec::new();
    let mut setting =
        |name: &str, differs: bool, verdict, hint, show: &dyn Fn(&Policy) -> String| {
            if differs {
                let values =
                    [old, new].map(|policy| Some(show(policy)).filter(|text| !text.is_empty()));
                changes.push(Change::of_value(
                    ChangeKind::Setting,
                    name.to_owned(),
                    values,
                    verdict,
                    hint,
                ));
            }
        };
    setting(
        "combining",
        old.combining != new.combining,
        Verdict::MayWiden,
        SearchHint::Anywhere,
        &|policy| policy.combining.name().to_owned(),
    );
    setting(
        "encoded_slashes",
        old.encoded_slashes != new.encoded_slashes,
        Verdict::of(new.encoded_slashes == EncodedSlashes::Keep, true),
        SearchHint::Anywhere,
        &|policy| policy.encoded_slashes.name().to_owned(),
    );
    setting(
        "semicolons",
        old.semicolons != new.semicolons,
        Verdict::of(new.semicolons != Semicolons::Deny, true),
        SearchHint::Anywhere,
        &|policy| policy.semicolons.name().to_owned(),
    );
    // A selector acts only through the rules that name it.
    setting(
        "selectors",
        old.selectors != new.selectors,
        Verdict::NoChange,
        SearchHint::Nowhere,
        &|policy| policy.selectors.join(", "),
    );
    setting(
        "proxy.identity",
        old.proxy.identity != new.proxy.identity,
        Verdict::MayWiden,
        SearchHint::Nowhere,
        &|policy| {
            policy.proxy.identity.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
        },
    );

    let [before, after] = [old, new].map(|policy| &policy.proxy);
    for (name, by_hops) in [("proxy.trusted_proxies", false), ("proxy.trusted_hops", true)] {
        let show = |policy: &Policy| {
            let trusted = policy.proxy.trusted.as_ref();
            let named = trusted.filter(|it| matches!(it, TrustedProxies::Hops(_)) == by_hops);
            named.map(ToString::to_string).unwrap_or_default()
        };
        // `trusted_hops: 0` says what leaving both keys out means.
        let [was, is] =
            [before, after].map(|it| it.trusted.as_ref().unwrap_or(&TrustedProxies::Hops(0)));
        setting(
            name,
            show(old) != show(new),
            Verdict::of(was != is, false),
            SearchHint::Nowhere,
            &show,
        );
    }

    // A constant acts only through the rules that read it, and those are listed as changed.
    for name in old.constants.keys().chain(new.constants.keys()).collect::<BTreeSet<_>>() {
        let values = [old, new].map(|policy| policy.constants.get(name).map(|it| it.to_string()));
        if values[0] != values[1] {
            changes.push(Change::of_value(
                ChangeKind::Constant,
                name.clone(),
                values,
                Verdict::NoChange,
                SearchHint::Nowhere,
            ));
        }
    }
    changes
}
