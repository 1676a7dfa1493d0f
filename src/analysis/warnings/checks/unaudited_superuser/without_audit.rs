//! An allow of every action on every resource and host, without `audit`.
//!
//! Nothing records what its holders do. A rule that excepts some actions or resources makes no
//! superuser.
//!
//! Slip: `actions: "*", resources: "*"`
//!
//! Fix: add `audit: true`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::reach::{is_current, is_superuser, matches_every_request};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    for rule in context.policy.rules.iter().filter(|rule| is_current(rule, context.now)) {
        let constraints = rule.constraints();
        let has_exceptions =
            !constraints.except_actions.is_empty() || !constraints.except_resources.is_empty();
        if !rule.audit && !has_exceptions && is_superuser(rule) && !matches_every_request(rule) {
            let message = format!(
                "the rule {} makes a superuser, and its use is not logged",
                quote(rule.id())
            );
            report.on_rule(rule, TextError::new(message, "add `audit: true`"));
        }
    }
}
