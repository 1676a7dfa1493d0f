//! The results of `veto test`, and their text for a terminal.

use std::collections::HashMap;

use serde::Serialize;

use super::table::{self, Entry};
use crate::analysis::suite::coverage::{self, Never};
use crate::analysis::suite::{Cell, Mismatch};
use crate::analysis::warnings::Warning;
use crate::base::text::{count, list, printable, quote};
use crate::cli::answer::Answer;
use crate::cli::output::{BAD, FAINT, GOOD, STRONG, WARN, paint};
use crate::cli::warnings;

#[derive(Serialize)]
pub struct Report<'a> {
    pub ok: bool,
    pub passed: usize,
    pub failed: usize,
    /// Why the run fails, other than for a test.
    pub error: Option<String>,
    pub tests: Vec<Run<'a>>,
    pub coverage: Option<coverage::Report>,
    pub warnings: Vec<Warning>,
}

#[derive(Serialize)]
pub struct Run<'a> {
    pub name: &'a str,
    pub file: &'a str,
    pub line: u32,
    #[serde(skip)]
    pub cell: Option<&'a Cell>,
    #[serde(skip)]
    pub allowed: bool,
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

/// Each failure, after its matrix's table if it has one. A cause is explained only once.
fn failures(runs: &[Run<'_>]) -> Vec<String> {
    let mut lines = Vec::new();
    let mut explained = HashMap::new();
    let heading = |name: &str, run: &Run<'_>| {
        format!(
            "{} {} {}",
            paint(BAD, "FAIL"),
            printable(name),
            paint(FAINT, format!("({}:{})", run.file, run.line))
        )
    };
    let is_one_matrix = |a: &Run<'_>, b: &Run<'_>| {
        (a.file, a.line) == (b.file, b.line)
            && a.cell.zip(b.cell).is_some_and(|(a, b)| a.matrix == b.matrix)
    };
    for group in runs.chunk_by(is_one_matrix).filter(|group| group.iter().any(|run| !run.passed)) {
        if let Some((run, cell)) = group.first().and_then(|run| Some((run, run.cell?))) {
            let entries = group.iter().filter_map(|it| {
                Some(Entry { cell: it.cell?, allowed: it.allowed, passed: it.passed })
            });
            lines.push(heading(&cell.matrix, run));
            lines.extend(
                table::lines(&entries.collect::<Vec<_>>())
                    .iter()
                    .map(|line| format!("  {line}"))
                    .chain([String::new()]),
            );
        }
        for run in group.iter().filter(|run| !run.passed) {
            let mismatches = list(&run.mismatches);
            let cause = (mismatches.clone(), run.decision.as_ref().map(Answer::cause_in_full));
            let details = match explained.get(&cause) {
                Some(_) if run.cell.is_some() => continue,
                Some(&first) => {
                    vec![
                        paint(STRONG, &mismatches),
                        format!("for the same cause as {}", quote(first)),
                    ]
                }
                None => run.details(),
            };
            explained.entry(cause).or_insert(run.name);
            lines.push(heading(run.name, run));
            lines.extend(details.iter().map(|line| format!("  {line}")).chain([String::new()]));
        }
    }
    lines
}

pub fn text(report: &Report<'_>) -> String {
    let mut lines = failures(&report.tests);
    let warnings = report.warnings.iter().map(|it| warnings::text(Some(it.code), &it.diagnostic));
    lines.extend(warnings.map(|text| text.trim_end().to_owned() + "\n"));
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
    if !report.tests.is_empty() {
        let tests = count(report.tests.len(), "test");
        let summary = format!("{tests}: {} passed, {} failed", report.passed, report.failed);
        lines.push(paint(style, summary));
    }
    if let Some(error) = &report.error {
        lines.push(format!("{}: {error}", paint(BAD, "error")));
    }
    lines.join("\n") + "\n"
}
