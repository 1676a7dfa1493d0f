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
    let failures = tests.iter().filter_map(|test| {
        let (mismatches, _) = test.run(engine, now, &mut Coverage::default());
        let message = || format!("the test {} fails: {}", quote(&test.name), list(&mismatches));
        (!mismatches.is_empty())
            .then(|| SourceError::new(test.place, message(), "run `veto test` to see why"))
    });
    let failures: Vec<_> = failures.collect();
    if failures.is_empty() { Ok(()) } else { Err(LoadError::locate(failures, files)) }
}

/// What makes a test show less than it seems to. Of an HTTP request, the schema has no say in the
/// claims that a token happens to carry.
pub fn warning(test: &Test, outcome: &Outcome<'_>, engine: &Engine) -> Option<Warning> {
    let outside_schema = || {
        let schema = engine
            .policy
            .schema
            .as_ref()
            .filter(|_| outcome.proxy.is_none() && !outcome.is_invalid())?;
        let TextError { message, hint } = fit::check(&outcome.request, schema).err()?;
        let name = test.cell.as_ref().map_or(&test.name, |cell| &cell.matrix);
        Some((
            WarningCode::TestOutsideSchema,
            TextError::new(format!("in the test {}, {message}", quote(name)), hint),
        ))
    };
    let idle = test.idle_denial(outcome).map(|error| (WarningCode::InvalidTestRequest, error));
    idle.or_else(outside_schema)
        .map(|(code, error)| Warning::at(&test.file, test.place, code, error))
}
