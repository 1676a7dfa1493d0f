//! Comparing rules with each other, within a limit on the work.

use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::reach::is_current;
use crate::pattern::Pattern;
use crate::policy::rule::{Effect, Rule};

/// One search compares at most this many pairs of patterns, whatever the policy's size.
const MAX_WORK: usize = 200_000;

/// The rules with this effect that are enforced, have not lapsed, and that `wanted` accepts.
pub fn current_rules<'p>(
    context: &Context<'p>,
    effect: Effect,
    wanted: impl Fn(&Rule) -> bool,
) -> Vec<&'p Rule> {
    let rules = context.policy.rules.iter();
    rules
        .filter(|rule| rule.effect == effect && is_current(rule, context.now) && wanted(rule))
        .collect()
}

/// Each of `rules` with the first of `others` that `fits` it.
pub fn first_partners<'p>(
    rules: &[&'p Rule],
    others: &[&'p Rule],
    fits: impl Fn(&Rule, &Rule) -> bool,
) -> Vec<(&'p Rule, &'p Rule)> {
    let size = |rule: &Rule| {
        rule.subjects.len()
            + rule.actions.len()
            + rule.resources.len()
            + rule.constraints().hosts.len()
    };
    let mut pairs = Vec::new();
    let mut work = 0;
    for &rule in rules {
        for &other in others {
            work += size(rule) * size(other);
            if work > MAX_WORK {
                return pairs;
            }
            if fits(rule, other) {
                pairs.push((rule, other));
                break;
            }
        }
    }
    pairs
}

/// Whether the two may be about the same action on the same resource and host.
pub fn may_overlap(one: &Rule, other: &Rule) -> bool {
    let meet = |a: &Pattern, b: &Pattern| match (a.literal(), b.literal()) {
        (Some(text), _) => b.matches(text),
        (_, Some(text)) => a.matches(text),
        _ => !a.is_disjoint(b),
    };
    let any_meet = |a: &[Pattern], b: &[Pattern]| {
        a.is_empty() || b.is_empty() || a.iter().any(|a| b.iter().any(|b| meet(a, b)))
    };
    any_meet(&one.actions, &other.actions)
        && any_meet(&one.resources, &other.resources)
        && any_meet(&one.constraints().hosts, &other.constraints().hosts)
}

/// `includes` takes one of `wide`, then one of `narrow`.
pub fn all_covered<T>(narrow: &[T], wide: &[T], includes: impl Fn(&T, &T) -> bool) -> bool {
    narrow.iter().all(|item| wide.iter().any(|other| includes(other, item)))
}
