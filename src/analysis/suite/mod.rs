//! Policy tests: requests, each with the decision that it must get.

pub mod coverage;
pub mod format;
pub mod read;

use std::path::Path;

use jiff::Timestamp;
use serde::Serialize;

use self::coverage::Coverage;
use crate::base::diagnostic::{LoadError, Place, SourceError, TextError};
use crate::base::source::SourceFile;
use crate::base::text::{list, quote};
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

/// Refuses a revision whose tests fail, or that has none. `policy_path` is blamed for the latter.
pub fn require_passing(
    engine: &Engine,
    files: &[SourceFile],
    policy_path: &Path,
    now: Timestamp,
) -> Result<(), LoadError> {
    let tests = read::tests(files)?;
    if tests.is_empty() {
        let error = TextError::new(
            "the policy has no tests, and tests are required",
            "add a *.test.yaml file, and publish it with the policy",
        );
        return Err(LoadError::about_file(policy_path, error));
    }
    let failures = tests.iter().filter_map(|test| {
        let mismatches = test.run(engine, now, &mut Coverage::default());
        let message = || format!("the test {} fails: {}", quote(&test.name), list(&mismatches));
        (!mismatches.is_empty())
            .then(|| SourceError::new(test.place, message(), "run `veto test` to see why"))
    });
    let failures: Vec<_> = failures.collect();
    if failures.is_empty() { Ok(()) } else { Err(LoadError::locate(failures, files)) }
}

impl std::fmt::Display for Mismatch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let field = if self.field == "expect" { "decision" } else { self.field };
        write!(f, "{field}: expected {}, got {}", self.expected, self.actual)
    }
}
