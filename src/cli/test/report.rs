//! The results of `veto test`, and their text for a terminal.

use serde::Serialize;

use crate::analysis::suite::Mismatch;
use crate::analysis::suite::coverage::{self, Never};
use crate::base::text::{count, printable};
use crate::cli::answer::Answer;
use crate::cli::output::{BAD, FAINT, GOOD, STRONG, WARN, paint};

#[derive(Serialize)]
pub struct Report<'a> {
    pub ok: bool,
    pub passed: usize,
    pub failed: usize,
    /// Why the run fails, other than for a test.
    pub error: Option<String>,
    pub tests: Vec<Run<'a>>,
    pub coverage: Option<coverage::Report>,
}

#[derive(Serialize)]
pub struct Run<'a> {
    pub name: &'a str,
    pub file: &'a str,
    pub line: u32,
    pub passed: bool,
    pub mismatches: Vec<Mismatch>,
    /// With its explanation, for a test that failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decision: Option<Answer>,
}

impl Run<'_> {
    /// What was expected, what came, and why.
    pub fn details(&self) -> Vec<String> {
        self.mismatches
            .iter()
            .map(|mismatch| paint(STRONG, mismatch))
            .chain(self.decision.iter().flat_map(Answer::lines))
            .collect()
    }
}

pub fn text(report: &Report<'_>) -> String {
    let mut lines = Vec::new();
    for run in report.tests.iter().filter(|run| !run.passed) {
        lines.push(format!(
            "{} {} {}",
            paint(BAD, "FAIL"),
            printable(run.name),
            paint(FAINT, format!("({}:{})", run.file, run.line))
        ));
        lines.extend(run.details().iter().map(|line| format!("  {line}")).chain([String::new()]));
    }
    if let Some(coverage) = &report.coverage {
        lines.extend(coverage.gaps.iter().map(|gap| {
            let what = match gap.gap {
                Never::Reached => "is never reached",
                Never::Evaluated => "has a condition that is never evaluated",
                Never::True => "has a condition that is never true",
                Never::False => "has a condition that is never false",
            };
            format!(
                "{} {} {} {what}",
                paint(WARN, "gap"),
                printable(&gap.rule),
                paint(FAINT, format!("({}:{})", gap.file, gap.line))
            )
        }));
        lines.push(format!(
            "coverage: {}% ({} of {})",
            coverage.percent, coverage.covered, coverage.total
        ));
    }
    let style = if report.ok { GOOD } else { BAD };
    lines.extend((!report.tests.is_empty()).then(|| {
        paint(
            style,
            format!(
                "{}: {} passed, {} failed",
                count(report.tests.len(), "test"),
                report.passed,
                report.failed
            ),
        )
    }));
    lines.extend(report.error.iter().map(|error| format!("{}: {error}", paint(BAD, "error"))));
    lines.join("\n") + "\n"
}
