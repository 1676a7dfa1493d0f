//! Policy tests: requests, each with the decision that it must get.

pub mod coverage;
pub mod format;
pub mod read;

use jiff::Timestamp;
use serde::Serialize;

use self::coverage::Coverage;
use crate::engine::decision::{Cause, Decision};
use crate::engine::request::Request;
use crate::engine::{Call, Engine};

#[derive(Debug)]
pub struct Test {
    pub name: String,
    pub file: String,
    pub line: u32,
    pub request: Request,
    pub at: Option<Timestamp>,
    allowed: bool,
    cause: Option<Cause>,
    rule: Option<String>,
    /// Sorted.
    missing: Option<Vec<String>>,
}

#[derive(Debug, Serialize)]
pub struct Mismatch {
    pub field: &'static str,
    pub expected: String,
    pub actual: String,
}

impl Test {
    pub fn call(&self, now: Timestamp) -> Call {
        Call::at(self.at.unwrap_or(now))
    }

    /// The test passes if there is no mismatch.
    pub fn run<'e>(
        &self,
        engine: &'e Engine,
        now: Timestamp,
        coverage: &mut Coverage,
    ) -> (Decision<'e>, Vec<Mismatch>) {
        let decision =
            engine.decide_watched(&self.request, &mut self.call(now), |rule, outcome| {
                coverage.note(rule, outcome)
            });
        let verdict = |allowed| if allowed { "allow" } else { "deny" }.to_owned();
        let rule = |id: &str| if id.is_empty() { "no rule" } else { id }.to_owned();
        let list = |names: &[String]| format!("[{}]", names.join(", "));
        let compared = [
            ("expect", Some(verdict(self.allowed)), verdict(decision.allowed())),
            (
                "cause",
                self.cause.map(|cause| cause.name().to_owned()),
                decision.cause().name().to_owned(),
            ),
            ("rule", self.rule.as_deref().map(rule), rule(decision.rule_id().unwrap_or_default())),
            (
                "missing_attributes",
                self.missing.as_deref().map(list),
                list(decision.missing_attributes()),
            ),
        ];
        let mismatches = compared.into_iter().filter_map(|(field, expected, actual)| {
            expected.filter(|expected| *expected != actual).map(|expected| Mismatch {
                field,
                expected,
                actual,
            })
        });
        (decision, mismatches.collect())
    }
}

impl std::fmt::Display for Mismatch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let field = if self.field == "expect" { "decision" } else { self.field };
        write!(f, "{field}: expected {}, got {}", self.expected, self.actual)
    }
}
