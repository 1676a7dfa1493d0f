//! A deny of everything, with no window and no allow that outranks it.
//!
//! Unlike a firewall's last rule, it beats every allow. No match denies already.
//!
//! Slip: a last rule that denies `*`
//!
//! Fix: delete it

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::reach::matches_every_request;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::base::time::Window;
use crate::policy::rule::Effect;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let policy = context.policy;
    let allows =
        policy.rules.iter().filter(|rule| rule.is_enforced() && rule.effect == Effect::Allow);
    let strongest_allow = allows.map(|rule| policy.combining.tier(rule)).max();
    for rule in policy.rules.iter().filter(|rule| rule.is_enforced() && rule.effect == Effect::Deny)
    {
        let is_scheduled = rule.constraints().window != Window::default();
        let is_outranked = strongest_allow > Some(policy.combining.tier(rule));
        if matches_every_request(rule) && !is_scheduled && !is_outranked {
            let message = format!("the rule {} blocks every request", quote(rule.id()));
            let hint = "no match denies already: delete it, or keep it \
                for a lockdown with `enabled: false`";
            report.on_rule(rule, TextError::new(message, hint));
        }
    }
}
