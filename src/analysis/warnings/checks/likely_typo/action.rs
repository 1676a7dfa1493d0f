//! An action that is named once, one slip away from a better known one.
//!
//! No request has it.
//!
//! Slip: `actions: delte`
//!
//! Fix: `actions: delete`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::typos::{Names, SILENCE};
use crate::pattern::Pattern;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let mut actions = Names::default();
    for rule in &context.policy.rules {
        for action in rule.actions.iter().filter_map(Pattern::literal) {
            actions.note_in(rule, action);
        }
    }
    actions.report("action", SILENCE, report, |_, _| true);
}
