//! Capitals in an id, under `lowercase_id`.
//!
//! No subject has that id, so a deny on it never applies.
//!
//! Slip: `Ann@example.com`
//!
//! Fix: `ann@example.com`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    for rule in &context.policy.rules {
        for subject in rule.named_subjects() {
            if let SubjectPattern::Id(id) = subject
                && id.code().iter().any(u8::is_ascii_uppercase)
                && let Some(error) = context.sources.refuse_capitals(&id.to_string())
            {
                report.on_rule(rule, error);
            }
        }
    }
    for entry in context.stored.entries().filter(|entry| entry.is_subject) {
        if let Some(error) = context.sources.refuse_capitals(entry.name) {
            report.at(entry.stored.place, error);
        }
    }
}
