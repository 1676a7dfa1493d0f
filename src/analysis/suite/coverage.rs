//! What of a policy its tests exercise.

use foldhash::HashSet;
use serde::Serialize;

use crate::engine::matching::ConditionResult;
use crate::policy::Policy;

/// Pairs of a rule's position and what its condition gave; `None` where it failed.
#[derive(Debug, Default)]
pub struct Coverage(HashSet<(usize, Option<bool>)>);

#[derive(Debug, Serialize)]
pub struct Report {
    /// A rule without a condition scores one point for being matched. A rule with a condition
    /// scores one for being seen true, and one for being seen false.
    pub covered: usize,
    pub total: usize,
    pub percent: f64,
    pub gaps: Vec<Gap>,
}

#[derive(Debug, Serialize)]
pub struct Gap {
    pub rule: String,
    pub file: String,
    pub line: u32,
    pub gap: Never,
}

/// What no test made the rule do.
#[derive(Debug, Clone, Copy, Serialize)]
pub enum Never {
    #[serde(rename = "never_reached")]
    Reached,
    #[serde(rename = "never_evaluated")]
    Evaluated,
    #[serde(rename = "never_true")]
    True,
    #[serde(rename = "never_false")]
    False,
}

impl Coverage {
    pub fn note(&mut self, rule: usize, result: ConditionResult) {
        let result = (!matches!(result, ConditionResult::Failed(_)))
            .then_some(result == ConditionResult::Holds);
        self.0.insert((rule, result));
    }

    /// Disabled rules do not count, as no request can reach them.
    pub fn report(&self, policy: &Policy) -> Report {
        let mut covered = 0;
        let mut total = 0;
        let mut gaps = Vec::new();
        for (position, rule) in policy.rules.iter().enumerate().filter(|(_, rule)| rule.enabled) {
            let [held, was_false, failed] =
                [Some(true), Some(false), None].map(|seen| self.0.contains(&(position, seen)));
            total += 1 + usize::from(rule.condition.is_some());
            covered += usize::from(held) + usize::from(was_false);
            let gap = match (held, was_false) {
                (false, false) if failed => Never::Evaluated,
                (false, false) => Never::Reached,
                (false, true) => Never::True,
                (true, false) if rule.condition.is_some() => Never::False,
                _ => continue,
            };
            let place = rule.annotations.place;
            gaps.push(Gap {
                rule: rule.id().to_owned(),
                file: policy.file(place).to_owned(),
                line: place.line,
                gap,
            });
        }
        // Rounded down, so that 100 means everything.
        let percent =
            (covered * 1_000).checked_div(total).map_or(100.0, |tenths| tenths as f64 / 10.0);
        Report { covered, total, percent, gaps }
    }
}
