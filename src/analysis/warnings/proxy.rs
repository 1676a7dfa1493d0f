//! Rules and `proxy` settings that are at odds.

use super::findings::Findings;
use crate::base::text::quote;
use crate::condition::expr::{Attribute, Root};
use crate::policy::Policy;
use crate::policy::proxy::TrustedProxies;
use crate::policy::warning_code::WarningCode;

pub fn check(policy: &Policy, findings: &mut Findings) {
    client_address(policy, findings);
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
