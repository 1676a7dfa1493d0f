//! A tenant or a host that is named once, one slip away from another.
//!
//! No request is for it.
//!
//! Slip: `tenants: Acme`
//!
//! Fix: `tenants: acme`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::typos::{Names, SILENCE, is_close, is_plural};
use crate::pattern::Pattern;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let rules = &context.policy.rules;
    let mut tenants = Names::default();
    for rule in rules {
        for tenant in rule.constraints().tenants.iter().filter_map(Pattern::literal) {
            tenants.note_in(rule, tenant);
        }
    }
    for (grant, place) in context.stored.grants() {
        if let Some(tenant) = grant.tenant().and_then(Pattern::literal) {
            tenants.note(tenant, 1, place, None);
        }
    }
    tenants.report("tenant", SILENCE, report, is_close);

    let mut hosts = Names::default();
    for rule in rules {
        // A rule that lists two spellings means both.
        let patterns = &rule.constraints().hosts;
        for host in patterns.iter().filter_map(Pattern::literal) {
            hosts.note(host, patterns.len(), rule.annotations.place, Some(rule));
        }
    }
    // `app.example` and `apps.example` may well both exist.
    let is_slip = |name: &str, known: &str| {
        let mut labels = name.split('.').zip(known.split('.'));
        is_close(name, known) && !labels.any(|(one, other)| is_plural(one, other))
    };
    hosts.report("host", SILENCE, report, is_slip);
}
