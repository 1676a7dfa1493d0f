//! `veto test`

mod junit;

use std::path::PathBuf;

use jiff::Timestamp;
use serde::Serialize;

use super::eval::Answer;
use super::output::{self, BAD, CommandError, Exit, FAINT, GOOD, STRONG, WARN, paint};
use crate::analysis::suite::coverage::{self, Coverage};
use crate::analysis::suite::{self, Mismatch};
use crate::base::text::{count, printable};
use crate::engine::Engine;
use crate::store::snapshot::{Expect, Snapshot, Tests};

#[derive(clap::Args)]
pub struct Args {
    /// Policy and test files, or folders of them; together they are one policy
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Run only the tests whose name holds this text, in any letter case
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Report rules never reached, and conditions seen only one way
    #[arg(long)]
    coverage: bool,
    /// Exit 1 if the coverage is lower; implies --coverage
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    min_coverage: Option<f64>,
    /// The form of the output
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    /// JUnit XML
    Junit,
}

impl Args {
    pub fn is_json(&self) -> bool {
        self.format == Format::Json
    }
}

fn percent(text: &str) -> Result<f64, &'static str> {
    text.trim_end_matches('%')
        .parse()
        .ok()
        .filter(|percent| (0.0..=100.0).contains(percent))
        .ok_or("write a number from 0 to 100")
}

#[derive(Serialize)]
struct Report<'a> {
    ok: bool,
    passed: usize,
    failed: usize,
    /// Why the run fails, other than for a test.
    error: Option<String>,
    tests: Vec<Run<'a>>,
    coverage: Option<coverage::Report>,
}

#[derive(Serialize)]
struct Run<'a> {
    name: &'a str,
    file: &'a str,
    line: u32,
    passed: bool,
    mismatches: Vec<Mismatch>,
    /// With its explanation, for a test that failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    decision: Option<Answer>,
}

pub fn run(args: &Args) -> Result<Exit, CommandError> {
    let snapshot = Snapshot::take(&args.paths, Expect::PolicyOrTests, Tests::Read)?;
    let engine = Engine::compile(&snapshot.policy)?;
    let tests = suite::read::tests(&snapshot.tests)?;
    let (now, mut seen, filter) = (
        Timestamp::now(),
        Coverage::default(),
        args.filter.as_deref().unwrap_or_default().to_lowercase(),
    );
    let runs = tests.iter().filter(|test| test.name.to_lowercase().contains(&filter)).map(|test| {
        let mismatches = test.run(&engine, now, &mut seen);
        let decision = (!mismatches.is_empty())
            .then(|| Answer::decide(&engine, &test.request, test.call(now), true));
        Run {
            name: &test.name,
            file: &test.file,
            line: test.place.line,
            passed: mismatches.is_empty(),
            mismatches,
            decision,
        }
    });
    let runs: Vec<_> = runs.collect();
    let coverage =
        (args.coverage || args.min_coverage.is_some()).then(|| seen.report(&engine.policy));
    let error = match coverage.as_ref().zip(args.min_coverage) {
        _ if tests.is_empty() => {
            Some("no test was found: test files are named *.test.yaml".to_owned())
        }
        _ if runs.is_empty() => Some("no test's name holds the filter".to_owned()),
        Some((report, least)) if report.percent < least => {
            Some(format!("the coverage is {}%, below the minimum of {least}%", report.percent))
        }
        _ => None,
    };
    let failed = runs.iter().filter(|run| !run.passed).count();
    let report = Report {
        ok: failed == 0 && error.is_none(),
        passed: runs.len() - failed,
        failed,
        error,
        tests: runs,
        coverage,
    };
    match args.format {
        Format::Text => output::print(&text(&report)),
        Format::Json => output::print_json(&report),
        Format::Junit => output::print(&junit::document(&report)),
    }?;
    Ok(Exit::ok_if(report.ok))
}

impl Run<'_> {
    /// What was expected, what came, and why.
    fn account(&self) -> Vec<String> {
        self.mismatches
            .iter()
            .map(|mismatch| paint(STRONG, mismatch))
            .chain(self.decision.iter().flat_map(Answer::lines))
            .collect()
    }
}

fn text(report: &Report<'_>) -> String {
    let mut lines = Vec::new();
    for run in report.tests.iter().filter(|run| !run.passed) {
        lines.push(format!(
            "{} {} {}",
            paint(BAD, "FAIL"),
            printable(run.name),
            paint(FAINT, format!("({}:{})", run.file, run.line))
        ));
        lines.extend(run.account().iter().map(|line| format!("  {line}")).chain([String::new()]));
    }
    if let Some(coverage) = &report.coverage {
        lines.extend(coverage.gaps.iter().map(|gap| {
            let what = match gap.gap {
                "never_reached" => "is never reached".to_owned(),
                gap => format!("has a condition that is {}", gap.replace('_', " ")),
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
