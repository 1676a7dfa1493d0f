//! A role that is named once, one slip away from a better known one.
//!
//! Nobody holds it, so a deny on it stops nobody.
//!
//! Slip: `role:admni`
//!
//! Fix: `role:admin`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::typos::Names;
use crate::base::diagnostic::Place;
use crate::pattern::Pattern;
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let mut roles = Names::default();
    for rule in &context.policy.rules {
        for subject in rule.named_subjects() {
            if let SubjectPattern::Role(role) = subject
                && let Some(role) = role.literal()
            {
                roles.note_in(rule, role);
            }
        }
        for role in rule.constraints().resource_roles.iter().filter_map(Pattern::literal) {
            roles.note_in(rule, role);
        }
    }
    for (role, parents) in context.policy.inheritance.declared() {
        roles.note(role, 2, Place::default(), None);
        for parent in parents {
            roles.note(&parent.role, 1, parent.place, None);
        }
    }
    for (grant, place) in context.stored.grants() {
        roles.note(&grant.role, 1, place, None);
    }
    roles.report("role", "if it is meant, declare it under `roles`", report, |_, _| true);
}
