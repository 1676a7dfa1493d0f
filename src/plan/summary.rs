//! A plan as one decision, for the log and the metrics.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::combine::Planned;
use super::partial::Mismatch;
use super::rules::Faults;
use crate::base::text::quote;
use crate::engine::decision::{Cause, Decision};
use crate::policy::Combining;
use crate::policy::rule::{Effect, Rule};

const MAX_TYPE_ERRORS: usize = 10;

pub struct Summary<'e> {
    combining: Combining,
    /// The strongest allow that applies to some rows.
    allow: Option<&'e Rule>,
    /// The strongest deny that applies to all ordinary rows, and whether its condition holds for all.
    deny: Option<(&'e Rule, bool)>,
    audited: Vec<&'e Rule>,
    audited_ids: HashSet<&'e str>,
    /// Each with the highest tier of a rule that lacks it.
    missing: BTreeMap<String, i64>,
    pub type_errors: Vec<String>,
}

impl<'e> Summary<'e> {
    pub fn new(combining: Combining) -> Self {
        Self {
            combining,
            allow: None,
            deny: None,
            audited: Vec::new(),
            audited_ids: HashSet::default(),
            missing: BTreeMap::new(),
            type_errors: Vec::new(),
        }
    }

    /// `is_ordinary` is false if the rule was planned for a stored resource.
    pub fn add(&mut self, planned: &Planned<'e>, faults: Faults<'_>, is_ordinary: bool) {
        let Planned { rule, truth } = planned;
        let tier = |rule| self.combining.tier(rule);
        if let Some(Mismatch { term, types: [left, right] }) = faults.mismatch
            && is_ordinary
            && self.type_errors.len() < MAX_TYPE_ERRORS
        {
            let rule = quote(rule.id());
            let term = quote(&term.to_string());
            self.type_errors
                .push(format!("in the rule {rule}, {term} compares {left} with {right}"));
        }
        for name in faults.missing {
            let highest = self.missing.entry(name).or_insert(i64::MIN);
            *highest = tier(rule).max(*highest);
        }
        if !planned.may_apply() {
            return;
        }
        if rule.audit && self.audited_ids.insert(rule.id()) {
            self.audited.push(rule);
        }
        let strength = |(rule, holds): (&'e Rule, bool)| (tier(rule), holds, rule.priority);
        let deny = (*rule, truth.is(true));
        match rule.effect {
            Effect::Allow if self.allow.is_none_or(|it| rule.priority > it.priority) => {
                self.allow = Some(rule)
            }
            Effect::Deny
                if is_ordinary
                    && truth.no.is(false)
                    && self.deny.is_none_or(|it| strength(deny) > strength(it)) =>
            {
                self.deny = Some(deny)
            }
            _ => {}
        }
    }

    /// `selects` is whether the plan selects all rows or none, or `None` if that depends on the row.
    pub fn decide(self, selects: Option<bool>) -> Decision<'e> {
        let (cause, rule) = match (selects, self.deny) {
            (Some(false), Some((rule, true))) => (Cause::DenyRule, Some(rule)),
            (Some(false), Some((rule, false))) => (Cause::ConditionError, Some(rule)),
            (Some(false), None) => (Cause::NoMatch, None),
            _ => (Cause::AllowRule, self.allow),
        };
        // A missing attribute does not matter if a deny that surely applies outranks its rule.
        let sure = self.deny.filter(|(_, holds)| *holds).map(|(it, _)| self.combining.tier(it));
        let matters = |tier| match selects {
            Some(true) => false,
            Some(false) => Some(tier) > sure,
            None => true,
        };
        let missing = self.missing.into_iter().filter(|(_, tier)| matters(*tier));
        let missing = missing.map(|(name, _)| name).collect();
        Decision {
            cause,
            rule,
            missing,
            audited: self.audited,
            error_reason: None,
            dry_run: None,
            eval_error: None,
        }
    }
}
