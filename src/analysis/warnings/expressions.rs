//! All the CEL of a policy.

use crate::condition::Condition;
use crate::policy::Policy;

/// Those of its rules, its upstream headers and its variables.
pub fn expressions(policy: &Policy) -> impl Iterator<Item = &Condition> {
    let of_rules = policy.rules.iter().filter_map(|rule| rule.condition.as_deref());
    let of_headers = policy.proxy.upstream_headers.iter().map(|(_, it)| &**it);
    let of_variables = policy.variables.values().map(|(definition, _)| &definition.source);
    of_rules.chain(of_headers).chain(of_variables)
}

/// A policy with none may be a file of shared definitions that is checked alone.
pub fn has_conditions(policy: &Policy) -> bool {
    policy.rules.iter().any(|rule| rule.condition.is_some())
}
