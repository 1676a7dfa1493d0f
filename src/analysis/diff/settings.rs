//! Changes to settings and constants.

use std::collections::BTreeSet;

use super::change::{Change, ChangeKind, SearchHint, Verdict};
use crate::policy::proxy::{InvalidCredentials, ProxySettings, TrustedProxies};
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
    // Beside the rules that name it, a selector makes a request invalid if its attribute is a number
    // that may have lost digits, or a claim that the issuer left out.
    let is_any_removed = old.selectors.iter().any(|it| new.selectors.binary_search(it).is_err());
    setting(
        "selectors",
        old.selectors != new.selectors,
        Verdict::of(is_any_removed, true),
        SearchHint::Selectors,
        &|policy| policy.selectors.join(", "),
    );
    changes.extend(proxy_changes(&old.proxy, &new.proxy));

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
    for name in old.variables.keys().chain(new.variables.keys()).collect::<BTreeSet<_>>() {
        let sources = [old, new].map(|policy| policy.variables.get(name).map(|(it, _)| &it.source));
        let [was, is] = sources.map(|source| source.map(|it| it.root().to_string()));
        if was != is {
            let texts = sources.map(|source| source.map(|it| it.text().to_owned()));
            changes.push(Change::of_value(
                ChangeKind::Variable,
                name.clone(),
                texts,
                Verdict::NoChange,
                SearchHint::Nowhere,
            ));
        }
    }
    changes
}

fn proxy_changes<'a>(old: &ProxySettings, new: &ProxySettings) -> Vec<Change<'a>> {
    // Taken apart with no `..`, so that a new setting does not compile until it is compared here.
    let ProxySettings {
        identity,
        trusted,
        invalid_credentials,
        sign_in,
        upstream_headers,
        place: _,
    } = new;
    let mut changes = Vec::new();
    let mut setting =
        |name: &str, differs: bool, verdict, show: &dyn Fn(&ProxySettings) -> Option<String>| {
            if differs {
                let name = format!("proxy.{name}");
                let values = [old, new].map(show);
                changes.push(Change::of_value(
                    ChangeKind::Setting,
                    name,
                    values,
                    verdict,
                    SearchHint::Nowhere,
                ));
            }
        };
    setting("identity", old.identity != *identity, Verdict::MayWiden, &|it| {
        it.identity.iter().map(ToString::to_string).reduce(|a, b| format!("{a}; {b}"))
    });
    // `trusted_hops: 0` says what leaving both keys out means.
    let [was, is] =
        [&old.trusted, trusted].map(|it| it.as_ref().unwrap_or(&TrustedProxies::Hops(0)));
    for (name, by_hops) in [("trusted_proxies", false), ("trusted_hops", true)] {
        let show = |it: &ProxySettings| {
            let named =
                it.trusted.as_ref().filter(|it| matches!(it, TrustedProxies::Hops(_)) == by_hops);
            named.map(ToString::to_string)
        };
        setting(name, show(old) != show(new), Verdict::of(was != is, false), &show);
    }
    setting(
        "invalid_credentials",
        old.invalid_credentials != *invalid_credentials,
        Verdict::of(*invalid_credentials == InvalidCredentials::Anonymous, true),
        &|it| Some(it.invalid_credentials.name().to_owned()),
    );
    setting("sign_in", old.sign_in != *sign_in, Verdict::NoChange, &|it| {
        it.sign_in.as_ref().map(ToString::to_string)
    });
    // The app may grant access by these headers, and one that is taken away can be forged again.
    let names: BTreeSet<_> =
        old.upstream_headers.iter().chain(upstream_headers).map(|(name, _)| name).collect();
    for name in names {
        let find = |settings: &ProxySettings| {
            let (_, value) = settings.upstream_headers.iter().find(|(other, _)| other == name)?;
            Some(value.clone())
        };
        setting(
            &format!("upstream_headers.{name}"),
            find(old) != find(new),
            Verdict::MayWiden,
            &|it| find(it).map(|it| it.text().to_owned()),
        );
    }
    changes
}
