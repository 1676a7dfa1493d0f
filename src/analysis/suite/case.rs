//! One test, and running it.

use jiff::Timestamp;
use serde::Serialize;

use super::coverage::Coverage;
use crate::base::diagnostic::Place;
use crate::engine::decision::Cause;
use crate::engine::request::Request;
use crate::engine::{Call, Engine};

#[derive(Debug)]
pub struct Test {
    pub name: String,
    pub file: String,
    pub place: Place,
    pub request: Request,
    pub at: Option<Timestamp>,
    pub(super) allowed: bool,
    pub(super) cause: Option<Cause>,
    pub(super) rule: Option<String>,
    /// Sorted.
    pub(super) missing: Option<Vec<String>>,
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
    pub fn run(&self, engine: &Engine, now: Timestamp, coverage: &mut Coverage) -> Vec<Mismatch> {
        let decision =
            engine.decide_watched(&self.request, &mut self.call(now), |rule, _, result| {
                coverage.note(rule, result)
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
        mismatches.collect()
    }
}

impl std::fmt::Display for Mismatch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let field = if self.field == "expect" { "decision" } else { self.field };
        write!(f, "{field}: expected {}, got {}", self.expected, self.actual)
    }
}
