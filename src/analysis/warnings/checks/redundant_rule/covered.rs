//! A rule that others of the same effect cover.
//!
//! It misleads whoever edits it. This is proved, so it can miss a case but is never wrong. The last
//! allow to name an action is kept, as `ListActions` tries the actions that rules spell out.
//!
//! Slip: allows for `doc:1` and for `doc:*`
//!
//! Fix: delete the first

use foldhash::{HashMap, HashSet};

use crate::analysis::cover::Prover;
use crate::analysis::warnings::reach::{matches_every_request, name_rules};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::policy::Policy;
use crate::policy::rule::{Effect, Rule};

/// The rules that are not yet found dead or redundant. Only these can show that another is
/// redundant, so the user can delete all the reported rules at once.
pub struct Needed<'p> {
    removed: HashSet<&'p str>,
    /// How many rules name each action.
    namings: HashMap<&'p str, usize>,
}

impl<'p> Needed<'p> {
    pub fn of(policy: &'p Policy) -> Self {
        let mut namings = HashMap::default();
        for action in
            policy.rules.iter().filter(|rule| rule.is_enforced()).flat_map(literal_actions)
        {
            *namings.entry(action).or_default() += 1;
        }
        Self { removed: HashSet::default(), namings }
    }

    pub fn remove(&mut self, rule: &'p Rule) {
        self.removed.insert(rule.id());
    }

    pub fn check(
        &mut self,
        rule: &'p Rule,
        policy: &Policy,
        prover: &mut Prover<'_>,
    ) -> Option<TextError> {
        let replaces = |other: &Rule| {
            other.effect == rule.effect
                && policy.combining.tier(other) >= policy.combining.tier(rule)
                && !std::ptr::eq(other, rule)
                && adds_no_audit_or_message(rule, other)
                && !(other.effect == Effect::Deny && matches_every_request(other))
                && !self.removed.contains(other.id())
        };
        let others = prover.find(rule, replaces)?;
        let is_last_to_name = |action| self.namings.get(action) == Some(&1);
        if rule.effect == Effect::Allow && literal_actions(rule).any(is_last_to_name) {
            return None;
        }
        for action in literal_actions(rule) {
            *self.namings.entry(action).or_insert(1) -= 1;
        }
        self.remove(rule);
        let others = name_rules(&others, policy);
        let message =
            format!("the {} {} adds nothing to {others}", rule.effect.name(), quote(rule.id()));
        Some(TextError::new(message, "delete it, or narrow the other if that reaches too far"))
    }
}

fn literal_actions(rule: &Rule) -> impl Iterator<Item = &str> {
    rule.actions.iter().filter_map(|action| action.literal())
}

/// Whether `other` has the same `audit`, `reason` and `metadata` as `rule`, wherever `rule` sets
/// them. If not, `rule` still has a purpose and is not redundant.
fn adds_no_audit_or_message(rule: &Rule, other: &Rule) -> bool {
    let own = &rule.annotations;
    let theirs = &other.annotations;
    (!rule.audit || other.audit)
        && (own.reason.is_empty() || own.reason == theirs.reason)
        && own.status == theirs.status
        && (own.metadata.is_empty() || own.metadata == theirs.metadata)
}
