//! `veto test`

mod junit;
pub mod report;
mod table;

use std::path::PathBuf;

use jiff::Timestamp;

use self::report::{Report, Run};
use super::answer::Answer;
use super::output::{self, CommandError, Exit};
use super::values::FlagError;
use super::warnings;
use crate::analysis::suite::coverage::Coverage;
use crate::analysis::suite::{self, Test};
use crate::engine::Engine;
use crate::store::snapshot::{Expect, Snapshot, Tests};

#[derive(clap::Args)]
pub struct Args {
    /// Policy and test files, folders, bundles, URLs or oci:// references; together they are one policy
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    options: Options,
    /// The form of the output
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    sources: super::sources::Flags,
}

#[derive(Default, clap::Args)]
pub struct Options {
    /// Run only the tests whose name holds this text, in any letter case
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Report rules never reached, and conditions seen only one way
    #[arg(long)]
    coverage: bool,
    /// Exit 1 if the coverage is lower; implies --coverage
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    min_coverage: Option<f64>,
    #[command(flatten)]
    warnings: warnings::Flags,
}

impl From<warnings::Flags> for Options {
    fn from(warnings: warnings::Flags) -> Self {
        Self { warnings, ..Self::default() }
    }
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

fn percent(text: &str) -> Result<f64, FlagError> {
    text.trim_end_matches('%')
        .parse()
        .ok()
        .filter(|percent| (0.0..=100.0).contains(percent))
        .ok_or(FlagError::Percent)
}

pub fn run(args: &Args) -> Result<Exit, CommandError> {
    let snapshot = args.sources.open(&args.paths)?.snapshot(Expect::PolicyOrTests, Tests::Read)?;
    let engine = Engine::compile(&snapshot.policy)?;
    let tests = suite::read::tests(&snapshot.tests)?;
    let report = run_tests(&engine, &snapshot, &tests, &args.options);
    match args.format {
        Format::Text => output::print(&report::text(&report)),
        Format::Json => output::print_json(&report),
        Format::Junit => output::print(&junit::document(&report)),
    }?;
    Ok(Exit::ok_if(report.ok))
}

pub fn run_tests<'a>(
    engine: &Engine,
    snapshot: &Snapshot,
    tests: &'a [Test],
    options: &Options,
) -> Report<'a> {
    let now = Timestamp::now();
    let mut seen = Coverage::default();
    let filter = options.filter.as_deref().unwrap_or_default().to_lowercase();
    let mut warnings = options.warnings.find(engine, snapshot, now);
    let runs = tests.iter().filter(|test| test.name.to_lowercase().contains(&filter)).map(|test| {
        let (mismatches, outcome) = test.run(engine, now, &mut seen);
        let warning = outcome.as_ref().and_then(|it| suite::warning(test, it, engine));
        warnings.extend(warning.filter(|it| options.warnings.wants(it)));
        let allowed = outcome.as_ref().is_some_and(|it| it.decision.allowed());
        let decision =
            outcome.filter(|_| !mismatches.is_empty()).map(|it| Answer::new(engine, it, true));
        Run {
            name: &test.name,
            file: &test.file,
            line: test.place.line,
            cell: test.cell.as_ref(),
            allowed,
            passed: mismatches.is_empty(),
            mismatches,
            decision,
        }
    });
    let runs: Vec<_> = runs.collect();
    let mut said = std::collections::BTreeSet::new();
    warnings.retain(|it| said.insert((it.diagnostic.position(), it.diagnostic.message.clone())));
    let coverage =
        (options.coverage || options.min_coverage.is_some()).then(|| seen.report(engine.policy()));
    let error = match coverage.as_ref().zip(options.min_coverage) {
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
    Report {
        ok: failed == 0 && error.is_none(),
        passed: runs.len() - failed,
        failed,
        error,
        tests: runs,
        coverage,
        warnings,
    }
}
