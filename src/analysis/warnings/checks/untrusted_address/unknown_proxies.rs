//! A rule reads `environment.ip`, and `proxy` trusts no proxy or every one.
//!
//! The address is then a load balancer's, or one that the client chose.
//!
//! Slip: `proxy: {}`
//!
//! Fix: `proxy: {trusted_hops: 1}`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::{Attribute, Root};
use crate::policy::proxy::TrustedProxies;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let proxy = &context.policy.proxy;
    let (fault, hint) = match &proxy.trusted {
        _ if proxy.place.is_none() => return,
        None => (
            "behind a load balancer that is the balancer's address",
            "set `proxy.trusted_proxies` to the balancers' ranges, \
                or `proxy.trusted_hops: 0` if nothing is in front",
        ),
        Some(TrustedProxies::Ranges(ranges))
            if ranges.in_cidr_notation().iter().any(|it| it.ends_with("/0")) =>
        {
            (
                "with every address trusted, a client can choose its own",
                "list only the load balancers in `proxy.trusted_proxies`, \
                or count them in `proxy.trusted_hops`",
            )
        }
        Some(_) => return,
    };
    let is_ip = |read: &Attribute| read.root == Root::Environment && read.keys == ["ip"];
    for rule in context.policy.rules.iter().filter(|rule| rule.enabled) {
        if rule.condition.iter().flat_map(|it| it.attributes()).any(is_ip) {
            let message =
                format!("the rule {} reads `environment.ip`, and {fault}", quote(rule.id()));
            report.on_rule(rule, TextError::new(message, hint));
        }
    }
}
