//! A deny for `id:*` with an exception, beside an allow for `*`.
//!
//! `id:*` leaves out anonymous callers, so signing out lifts the deny.
//!
//! Slip: `subjects: id:*, except_subjects: role:admin`
//!
//! Fix: `subjects: "*", except_subjects: role:admin`

use foldhash::HashSet;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::pairs::{current_rules, first_partners, may_overlap};
use crate::analysis::warnings::reach::name_rules;
use crate::base::diagnostic::TextError;
use crate::policy::rule::{Effect, Rule};
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let is_identified =
        |subject: &SubjectPattern| matches!(subject, SubjectPattern::Id(id) if id.is_any());
    let is_for_anyone = |rule: &Rule| rule.subjects.contains(&SubjectPattern::Anyone);
    let denies = current_rules(context, Effect::Deny, |rule| {
        rule.subjects.iter().any(is_identified)
            && !is_for_anyone(rule)
            && !rule.constraints().except_subjects.is_empty()
    });
    let allows = current_rules(context, Effect::Allow, |rule| {
        is_for_anyone(rule) && rule.condition.is_none() && rule.constraints.is_none()
    });
    // Another deny may be for them.
    let other_denies = current_rules(context, Effect::Deny, is_for_anyone);
    let guarded: HashSet<_> = first_partners(&denies, &other_denies, may_overlap)
        .iter()
        .map(|(deny, _)| deny.id())
        .collect();
    for (deny, allow) in first_partners(&denies, &allows, may_overlap) {
        if !guarded.contains(deny.id()) {
            let allow = name_rules(&[allow], context.policy);
            let message = format!("`id:*` leaves out anonymous callers, whom {allow} lets in");
            report.in_rule(deny, TextError::new(message, "write `subjects: \"*\"`"));
        }
    }
}
