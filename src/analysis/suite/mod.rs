//! Policy tests: requests, each with the decision that it must get.

mod case;
pub mod coverage;
mod fit;
pub mod format;
pub mod http;
pub mod read;
mod token;

use std::path::Path;

use jiff::Timestamp;

pub use self::case::{Cell, Mismatch, Outcome, Question, Test};
use self::coverage::Coverage;
use crate::analysis::warnings::Warning;
use crate::base::diagnostic::{LoadError, SourceError, TextError};
use crate::base::source::SourceFile;
use crate::base::text::{list, quote};
use crate::engine::Engine;
use crate::policy::warning_code::WarningCode;

/// Refuses a revision that has a failing test, or that has no tests. The error for having no tests
/// is reported against `policy_path`.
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
    let mut failures = Vec::new();
    for test in &tests {
        let (mismatches, _) = test.run(engine, now, &mut Coverage::default());
        if !mismatches.is_empty() {
            let message = format!("the test {} fails: {}", quote(&test.name), list(&mismatches));
            failures.push(SourceError::new(test.place, message, "run `veto test` to see why"));
        }
    }
    if failures.is_empty() { Ok(()) } else { Err(LoadError::locate(failures, files)) }
}

/// A warning if the test proves less than it seems to. An HTTP request is not checked against the
/// schema, which does not declare every claim that a token may carry.
pub fn warning(test: &Test, outcome: &Outcome<'_>, engine: &Engine) -> Option<Warning> {
    let warn = |code, error| Some(Warning::at(&test.file, test.place, code, error));
    if let Some(error) = test.idle_denial(outcome) {
        return warn(WarningCode::InvalidTestRequest, error);
    }
    if outcome.proxy.is_some() || outcome.is_invalid() {
        return None;
    }
    let schema = engine.policy().schema.as_ref()?;
    let TextError { message, hint } = fit::check(&outcome.request, schema).err()?;
    let name = test.cell.as_ref().map_or(&test.name, |cell| &cell.matrix);
    let message = format!("in the test {}, {message}", quote(name));
    warn(WarningCode::TestOutsideSchema, TextError::new(message, hint))
}

#[cfg(test)]
mod tests;
