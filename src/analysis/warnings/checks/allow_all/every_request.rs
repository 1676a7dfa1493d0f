//! An allow of everything to anyone.
//!
//! `*` includes anonymous callers.
//!
//! Slip: `subjects: "*"`
//!
//! Fix: `subjects: role:admin`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::reach::{is_current, matches_every_request};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::policy::rule::Effect;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    for rule in context.policy.rules.iter().filter(|rule| is_current(rule, context.now)) {
        if rule.effect == Effect::Allow && matches_every_request(rule) {
            let id = quote(rule.id());
            let message =
                format!("the rule {id} allows everything to anyone, anonymous callers included");
            let hint = "narrow its subjects, actions or resources; `id:*` is anyone identified";
            report.on_rule(rule, TextError::new(message, hint));
        }
    }
}
