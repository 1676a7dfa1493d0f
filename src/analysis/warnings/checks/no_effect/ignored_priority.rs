//! An allow with a higher `priority` than a deny that it meets, without `combining: priority`.
//!
//! The deny still wins. Priorities then only choose which rule an answer names.
//!
//! Slip: `priority: 100` alone
//!
//! Fix: `combining: priority`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::pairs::{current_rules, first_partners, may_overlap};
use crate::analysis::warnings::reach::name_rules;
use crate::base::diagnostic::TextError;
use crate::policy::Combining;
use crate::policy::rule::{Effect, Rule};

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    if context.policy.combining == Combining::Priority {
        return;
    }
    let denies = current_rules(context, Effect::Deny, |_| true);
    let Some(lowest) = denies.iter().map(|deny| deny.priority).min() else { return };
    let allows = current_rules(context, Effect::Allow, |allow| allow.priority > lowest);
    let seems_to_win = |allow: &Rule, deny: &Rule| {
        let is_spared = allow.subjects.iter().take(100).all(|it| {
            deny.constraints().except_subjects.iter().take(100).any(|spared| spared == it)
        });
        allow.priority > deny.priority && may_overlap(allow, deny) && !is_spared
    };
    for (allow, deny) in first_partners(&allows, &denies, seems_to_win) {
        let deny = name_rules(&[deny], context.policy);
        report.in_rule(allow, TextError::new(
            format!("`priority` does not outrank the deny {deny}, as denies override"),
            "write `combining: priority` in every document with rules, or give the deny an exception",
        ));
    }
}
