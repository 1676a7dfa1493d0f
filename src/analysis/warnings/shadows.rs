//! Warnings about shadowed rules: allows that a deny always overrides, and rules that other rules
//! make redundant.

use foldhash::{HashMap, HashSet};

use super::breadth::matches_every_request;
use super::findings::Findings;
use crate::analysis::cover::Prover;
use crate::base::text::quote;
use crate::engine::Engine;
use crate::policy::Policy;
use crate::policy::rule::{Effect, Rule};
use crate::policy::warning_code::WarningCode;

/// Returns false if the limit on comparisons was reached, so that some warnings may be missing.
pub fn check(engine: &Engine, findings: &mut Findings) -> bool {
    let policy = &engine.policy;
    let tier = |rule: &Rule| policy.combining.tier(rule);
    let mut prover = Prover::new(engine, policy, policy);
    // Once a rule is found dead or redundant, it is no longer used to show that another is
    // redundant. The user can therefore delete all the reported rules at once. The rules are
    // visited last to first, so that the later of two equal rules is the one reported.
    let mut removable = HashSet::default();
    // `ListActions` tries the actions that rules spell out, so the last rule to name one is needed.
    let mut namings = HashMap::<&str, usize>::default();
    for action in policy.rules.iter().filter(|rule| rule.is_enforced()).flat_map(literal_actions) {
        *namings.entry(action).or_default() += 1;
    }
    for rule in policy.rules.iter().rev().filter(|rule| rule.is_enforced()) {
        let overrides = |other: &Rule| other.effect == Effect::Deny && tier(other) >= tier(rule);
        if let Some(denies) =
            (rule.effect == Effect::Allow).then(|| prover.find(rule, overrides)).flatten()
        {
            // A deny of everything has its own warning. One more for each allow would bury it.
            if !denies.iter().any(|deny| matches_every_request(deny)) {
                let message = format!(
                    "the allow {} never takes effect: it is always overridden by {}",
                    quote(rule.id()),
                    names(&denies, policy)
                );
                findings.on_rule(
                    rule,
                    WarningCode::DeadAllow,
                    message,
                    "give the deny an exception or narrow it, or delete the allow",
                );
            }
            removable.insert(rule.id());
            continue;
        }
        let replaces = |other: &Rule| {
            other.effect == rule.effect
                && tier(other) >= tier(rule)
                && !std::ptr::eq(other, rule)
                && adds_no_audit_or_message(rule, other)
                && !(other.effect == Effect::Deny && matches_every_request(other))
                && !removable.contains(other.id())
        };
        let is_last_to_name = |action| namings.get(action) == Some(&1);
        if let Some(others) = prover.find(rule, replaces) {
            let lists_actions =
                rule.effect == Effect::Allow && literal_actions(rule).any(is_last_to_name);
            if lists_actions {
                continue;
            }
            literal_actions(rule).for_each(|it| *namings.entry(it).or_insert(1) -= 1);
            removable.insert(rule.id());
            let message = format!(
                "the {} {} adds nothing to {}",
                rule.effect.name(),
                quote(rule.id()),
                names(&others, policy)
            );
            findings.on_rule(
                rule,
                WarningCode::RedundantRule,
                message,
                "delete it, or narrow the other if that reaches too far",
            );
        }
    }
    !prover.gave_up()
}

fn literal_actions(rule: &Rule) -> impl Iterator<Item = &str> {
    rule.actions.iter().filter_map(|action| action.literal())
}

/// Whether `other` has the same `audit`, `reason` and `metadata` as `rule`, wherever `rule` sets
/// them. If not, `rule` still has a purpose and is not redundant.
fn adds_no_audit_or_message(rule: &Rule, other: &Rule) -> bool {
    let (own, theirs) = (&rule.annotations, &other.annotations);
    (!rule.audit || other.audit)
        && (own.reason.is_empty() || own.reason == theirs.reason)
        && own.status == theirs.status
        && (own.metadata.is_empty() || own.metadata == theirs.metadata)
}

fn names(rules: &[&Rule], policy: &Policy) -> String {
    let named: Vec<_> = rules
        .iter()
        .take(5)
        .map(|rule| format!("{} ({})", quote(rule.id()), policy.describe(rule.annotations.place)))
        .collect();
    named.join(" and ") + if rules.len() > 5 { " and others" } else { "" }
}
