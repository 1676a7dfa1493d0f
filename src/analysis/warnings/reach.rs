//! How far a rule reaches.

use jiff::Timestamp;

use crate::base::text::quote;
use crate::condition::Condition;
use crate::condition::expr::{Attribute, Expr, Root};
use crate::pattern::Pattern;
use crate::policy::Policy;
use crate::policy::rule::{Constraints, Effect, Rule};
use crate::policy::subject::SubjectPattern;

/// Two lists of patterns are compared only if that takes at most this many pairs.
pub const MAX_PAIRS: usize = 10_000;

/// Whether it is enforced, and has not lapsed.
pub fn is_current(rule: &Rule, now: Timestamp) -> bool {
    rule.is_enforced() && rule.constraints().window.expires.is_none_or(|end| now < end)
}

/// Whether the rule matches every request for as long as its window lasts.
pub fn matches_every_request(rule: &Rule) -> bool {
    let constraints = rule.constraints();
    rule.covers_everything()
        && rule.condition.is_none()
        && rule.subjects.contains(&SubjectPattern::Anyone)
        && *constraints == Constraints { window: constraints.window, ..Constraints::default() }
}

/// Whether the rule is an enforced allow of every action on every resource, in every tenant and on
/// every host. It may have a condition, as long as that does not read the resource, the action,
/// the tenant, the host or `params`.
pub fn is_superuser(rule: &Rule) -> bool {
    let hosts = &rule.constraints().hosts;
    rule.effect == Effect::Allow
        && rule.is_enforced()
        && rule.covers_everything()
        && rule.constraints().tenants.is_empty()
        && (hosts.is_empty() || hosts.iter().any(Pattern::is_any))
        && !rule.condition.as_deref().is_some_and(narrows)
}

fn narrows(condition: &Condition) -> bool {
    let mut narrows = false;
    condition.root().walk(&mut |expr| {
        narrows |= match expr.attribute() {
            Some(Attribute { root: Root::Environment, keys }) => keys == &["host"],
            Some(attribute) => attribute.root == Root::Resource,
            None => matches!(expr, Expr::Action | Expr::Tenant | Expr::Param(_)),
        }
    });
    narrows
}

/// The first few, each with its place.
pub fn name_rules(rules: &[&Rule], policy: &Policy) -> String {
    let name = |rule: &&Rule| {
        format!("{} ({})", quote(rule.id()), policy.describe(rule.annotations.place))
    };
    let named: Vec<_> = rules.iter().take(5).map(name).collect();
    named.join(" and ") + if rules.len() > 5 { " and others" } else { "" }
}
