//! A deny that an allow of a higher priority always beats.
//!
//! Unlike in a firewall, the higher number is the stronger.
//!
//! Slip: a deny at `priority: 1`, an allow at 100
//!
//! Fix: swap the numbers

use crate::analysis::cover::patterns::covers;
use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::pairs::{all_covered, current_rules, first_partners};
use crate::analysis::warnings::reach::name_rules;
use crate::base::diagnostic::TextError;
use crate::policy::Combining;
use crate::policy::rule::{Effect, Rule};
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    if context.policy.combining != Combining::Priority {
        return;
    }
    let denies = current_rules(context, Effect::Deny, |_| true);
    let allows = current_rules(context, Effect::Allow, |rule| {
        rule.condition.is_none() && rule.constraints.is_none()
    });
    for (deny, allow) in first_partners(&denies, &allows, is_beaten_by) {
        let allow = name_rules(&[allow], context.policy);
        let message =
            format!("`priority` is below that of {allow}, which allows all that it names");
        report.in_rule(
            deny,
            TextError::new(message, "a higher number is stronger: raise it, or delete the deny"),
        );
    }
}

fn is_beaten_by(deny: &Rule, allow: &Rule) -> bool {
    let covers_subject = |wide: &SubjectPattern, narrow: &SubjectPattern| match wide {
        SubjectPattern::Anyone => true,
        SubjectPattern::Id(id) if id.is_any() => *narrow != SubjectPattern::Anyone,
        _ => wide == narrow,
    };
    allow.priority > deny.priority
        && all_covered(&deny.subjects, &allow.subjects, covers_subject)
        && all_covered(&deny.actions, &allow.actions, covers)
        && all_covered(&deny.resources, &allow.resources, covers)
}
