//! From the outcomes of the matching rules to one decision.

use std::cmp::Reverse;

use super::decision::{Cause, Decision, DryRun, RequestError};
use super::matching::ConditionResult;
use crate::condition::error::EvalError;
use crate::policy::Combining;
use crate::policy::rule::{Effect, Rule};

/// How a rule ranks among the rules that apply. The fields are compared in order. The rule with the
/// greatest strength decides, and is the one that is reported.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Strength {
    /// The priority under `combining: priority`, else the same for all.
    tier: i64,
    denies: bool,
    condition_held: bool,
    priority: i64,
    position: Reverse<usize>,
}

type Strongest<'e> = Option<(Strength, &'e Rule)>;

pub struct Combiner<'e> {
    combining: Combining,
    enforced: Strongest<'e>,
    with_dry_run: Strongest<'e>,
    /// `sure_deny` is the highest tier of an enforced deny whose condition held. `undecided` is the
    /// highest tier of an enforced rule whose condition could not be evaluated. Missing attributes
    /// are reported only if `undecided` is the higher, as otherwise they could not change the
    /// answer.
    sure_deny: Option<i64>,
    undecided: Option<i64>,
    audited: Vec<&'e Rule>,
    eval_error: Option<EvalError>,
    pub missing: Vec<String>,
}

impl<'e> Combiner<'e> {
    pub fn new(combining: Combining) -> Self {
        Self {
            combining,
            enforced: None,
            with_dry_run: None,
            sure_deny: None,
            undecided: None,
            audited: Vec::new(),
            eval_error: None,
            missing: Vec::new(),
        }
    }

    pub fn add(&mut self, position: usize, rule: &'e Rule, result: ConditionResult) {
        let strength = Strength {
            tier: self.combining.tier(rule),
            denies: rule.effect == Effect::Deny,
            condition_held: result == ConditionResult::Holds,
            priority: rule.priority,
            position: Reverse(position),
        };
        let keep_if_stronger = |strongest: &mut Strongest<'e>| {
            if result.applies(rule.effect) && strongest.is_none_or(|(other, _)| strength > other) {
                *strongest = Some((strength, rule));
            }
        };
        keep_if_stronger(&mut self.with_dry_run);
        if rule.audit && result.applies(rule.effect) {
            self.audited.push(rule);
        }
        if rule.dry_run {
            return;
        }
        keep_if_stronger(&mut self.enforced);
        if let ConditionResult::Failed(eval_error) = result {
            self.eval_error.get_or_insert(eval_error);
            self.undecided = self.undecided.max(Some(strength.tier));
        } else if strength.condition_held && strength.denies {
            self.sure_deny = self.sure_deny.max(Some(strength.tier));
        }
    }

    pub fn decide(mut self, out_of_steps: bool, dry_run_out_of_steps: bool) -> Decision<'e> {
        if out_of_steps {
            let rule = self
                .enforced
                .filter(|(strength, _)| strength.denies && !strength.condition_held)
                .map(|(_, rule)| rule);
            let eval_error = Some(EvalError::OutOfSteps);
            return Decision {
                rule,
                audited: self.audited,
                eval_error,
                ..RequestError::OUT_OF_STEPS.into()
            };
        }
        let cause = match self.enforced {
            None => Cause::NoMatch,
            Some((Strength { denies: false, .. }, _)) => Cause::AllowRule,
            Some((Strength { condition_held: true, .. }, _)) => Cause::DenyRule,
            Some(_) => Cause::ConditionError,
        };
        let allowed = cause == Cause::AllowRule;
        if allowed || self.sure_deny >= self.undecided {
            self.missing.clear();
        }
        self.missing.sort_unstable();
        self.missing.dedup();
        let dry_run = self.with_dry_run.map(|(strength, rule)| DryRun {
            allowed: !strength.denies && !dry_run_out_of_steps,
            rule_id: rule.id(),
        });
        Decision {
            cause,
            rule: self.enforced.map(|(_, rule)| rule),
            error_reason: None,
            missing: self.missing,
            dry_run: dry_run.filter(|dry_run| dry_run.allowed != allowed),
            audited: self.audited,
            eval_error: self.eval_error,
        }
    }
}
