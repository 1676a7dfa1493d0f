//! Rules and `proxy` settings that are at odds.

use super::findings::Findings;
use crate::base::text::quote;
use crate::condition::expr::{Attribute, Root};
use crate::policy::Policy;
use crate::policy::identity::IdentitySource;
use crate::policy::issuer::IssuerName;
use crate::policy::proxy::TrustedProxies;
use crate::policy::rule::Rule;
use crate::policy::subject::SubjectPattern;
use crate::policy::warning_code::WarningCode;

pub fn check(policy: &Policy, findings: &mut Findings) {
    client_address(policy, findings);
    capitals_in_ids(policy, findings);
}

fn client_address(policy: &Policy, findings: &mut Findings) {
    let (fault, fix) = match &policy.proxy.trusted {
        _ if policy.proxy.place.is_none() => return,
        None => (
            "behind a load balancer that is the balancer's address",
            "set `proxy.trusted_proxies` to the balancers' ranges, or `proxy.trusted_hops: 0` if nothing is in front",
        ),
        Some(TrustedProxies::Ranges(ranges))
            if ranges.in_cidr_notation().iter().any(|it| it.ends_with("/0")) =>
        {
            (
                "with every address trusted, a client can choose its own",
                "list only the load balancers in `proxy.trusted_proxies`, or count them in `proxy.trusted_hops`",
            )
        }
        Some(_) => return,
    };
    let is_ip = |read: &Attribute| read.root == Root::Environment && read.keys == ["ip"];
    for rule in policy.rules.iter().filter(|rule| rule.enabled) {
        if rule.condition.iter().flat_map(|it| it.attributes()).any(is_ip) {
            let message =
                format!("the rule {} reads `environment.ip`, and {fault}", quote(rule.id()));
            findings.on_rule(rule, WarningCode::UntrustedAddress, message, fix);
        }
    }
}

/// Under `lowercase_id`, a deny on `Ann@example.com` would never apply.
fn capitals_in_ids(policy: &Policy, findings: &mut Findings) {
    let sources = &policy.proxy.identity;
    let mut report = |id: &str, rule: Option<&Rule>, place| {
        let Some(lowered) = as_lowercased(id, sources).filter(|lowered| lowered != id) else {
            return;
        };
        let message = format!("`lowercase_id` puts ids in lower case, so none is {}", quote(id));
        let fix = format!("write {}", quote(&lowered));
        match rule {
            Some(rule) => findings.on_rule(rule, WarningCode::LikelyTypo, message, fix),
            None => findings.at(place, WarningCode::LikelyTypo, message, fix),
        }
    };
    for rule in &policy.rules {
        for subject in rule.named_subjects() {
            if let SubjectPattern::Id(id) = subject
                && id.code().iter().any(u8::is_ascii_uppercase)
            {
                report(&id.to_string(), Some(rule), rule.annotations.place);
            }
        }
    }
    policy.subjects.iter().for_each(|(id, stored)| report(id, None, stored.place));
}

/// The id as it would come from the sources that it can belong to. `None` unless there is such a
/// source, and all of them have `lowercase_id`.
fn as_lowercased(id: &str, sources: &[IdentitySource]) -> Option<String> {
    let is_spiffe = id.starts_with("spiffe://");
    // For each such source, how much of the id it leaves as it is, if it lowercases the rest.
    let kept = sources.iter().filter_map(|source| match source {
        IdentitySource::Peer { .. } => is_spiffe.then_some(None),
        IdentitySource::Headers(names) => Some(names.lowercase_id.then_some(0)),
        _ => {
            let claims = source.claims()?;
            let rest = id.strip_prefix(&claims.id_prefix)?;
            let tenants = match source.issuer().map(|issuer| &issuer.name) {
                Some(IssuerName::PerTenant(pattern)) => pattern.names().len(),
                _ => 0,
            };
            let own = rest.splitn(tenants + 1, '/').last()?;
            Some(claims.lowercase_id.then_some(id.len() - own.len()))
        }
    });
    let (prefix, own) = id.split_at(kept.collect::<Option<Vec<_>>>()?.into_iter().max()?);
    Some(prefix.to_owned() + &own.to_ascii_lowercase())
}
