//! Policy tests: requests, each with the decision that it must get.

mod case;
pub mod coverage;
pub mod format;
pub mod read;

use std::path::Path;

use jiff::Timestamp;

pub use self::case::Mismatch;
use self::coverage::Coverage;
use crate::base::diagnostic::{LoadError, SourceError, TextError};
use crate::base::source::SourceFile;
use crate::base::text::{list, quote};
use crate::engine::Engine;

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
        let mismatches = test.run(engine, now, &mut Coverage::default());
        let message = || format!("the test {} fails: {}", quote(&test.name), list(&mismatches));
        (!mismatches.is_empty())
            .then(|| SourceError::new(test.place, message(), "run `veto test` to see why"))
    });
    let failures: Vec<_> = failures.collect();
    if failures.is_empty() { Ok(()) } else { Err(LoadError::locate(failures, files)) }
}
