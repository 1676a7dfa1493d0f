//! `veto diff`

mod markdown;
mod report;
mod text;
mod words;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use jiff::Timestamp;

use self::report::Report;
use super::output::{self, CommandError, Exit};
use super::values;
use crate::analysis::diff::replay::{self, Replay};
use crate::analysis::diff::{self, Verdict};
use crate::analysis::suite;
use crate::base::limits::MIB;
use crate::cli::sources::Opened;
use crate::engine::Engine;
use crate::engine::request::Request;
use crate::store::snapshot::{Expect, Tests};

/// The most bytes that are read as one line of a decision log. Veto never writes a line this long.
const MAX_LINE_BYTES: usize = 64 * MIB;

#[derive(clap::Args)]
pub struct Args {
    /// The policy before the change: a file, a folder, a bundle, its URL or an oci:// reference
    old: PathBuf,
    /// The policy after it
    new: PathBuf,
    /// Run this decision log, or - for stdin, against both
    #[arg(long, value_name = "LOG")]
    replay: Option<PathBuf>,
    /// What makes the exit code 1
    #[arg(long, value_enum, default_value = "change")]
    fail_on: FailOn,
    /// Look for examples from this time on [default: now]
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    at: Option<Timestamp>,
    /// The form of the output
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    sources: super::sources::Flags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FailOn {
    /// Access may change
    Change,
    /// Access may widen
    Widen,
    /// Nothing does
    Never,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    /// For a comment on a pull request
    Markdown,
}

impl Args {
    pub fn is_json(&self) -> bool {
        self.format == Format::Json
    }
}

pub fn run(args: &Args) -> Result<Exit, CommandError> {
    let old_source = args.sources.open(std::slice::from_ref(&args.old))?;
    let old = old_source.engine()?;
    let new_source = args.sources.open(std::slice::from_ref(&args.new))?;
    let new = new_source.engine()?;
    let replay = args.replay.as_deref().map(|log| replay(&old, &new, log)).transpose()?;
    let now = args.at.unwrap_or_else(Timestamp::now);
    let tested =
        [tested_requests(&new_source, &new, now), tested_requests(&old_source, &old, now)].concat();
    let report = Report { diff: diff::diff(&old, &new, &tested, now), replay };
    match args.format {
        Format::Text => output::print(&text::report(&report)),
        Format::Json => output::print_json(&report),
        Format::Markdown => output::print(&markdown::report(&report)),
    }?;
    Ok(Exit::ok_if(match args.fail_on {
        FailOn::Change => report.diff.verdict == Verdict::NoChange,
        FailOn::Widen => report.diff.verdict != Verdict::MayWiden,
        FailOn::Never => true,
    }))
}

/// Tests only help to find examples, so a test file that cannot be read is passed over.
fn tested_requests(source: &Opened, engine: &Engine, now: Timestamp) -> Vec<(Request, Timestamp)> {
    let files = source.snapshot(Expect::Policy, Tests::Read).map(|it| it.tests).unwrap_or_default();
    let tests = files.chunks(1).flat_map(|file| suite::read::tests(file).unwrap_or_default());
    let outcomes = tests.filter_map(|test| test.question.ask(engine, test.at.unwrap_or(now)).ok());
    outcomes
        .filter(|it| it.proxy.is_none() || !it.is_invalid())
        .map(|it| (it.request, it.at))
        .collect()
}

fn replay(old: &Engine, new: &Engine, path: &Path) -> Result<replay::Report, CommandError> {
    let report = read_log(Replay::new(old, new), path)
        .map_err(|error| CommandError::Usage(format!("cannot read {}: {error}", path.display())))?;
    if report.lines > 0 && report.unreadable == report.lines {
        return Err(CommandError::Usage(format!(
            "no line of {} is a decision: give the JSON lines that `veto serve` writes, in UTF-8",
            path.display()
        )));
    }
    Ok(report)
}

/// The bar shows only on a terminal, and only for a log that takes a while.
fn read_log(mut replay: Replay<'_>, path: &Path) -> io::Result<replay::Report> {
    let (log, length): (Box<dyn Read>, _) = match path.to_str() {
        Some("-") => (Box::new(io::stdin()), 0),
        _ => (Box::new(File::open(path)?), path.metadata()?.len()),
    };
    let style = ProgressStyle::with_template("replaying {wide_bar} {bytes}/{total_bytes} {eta}")
        .map_err(io::Error::other)?;
    let bar = if length > MIB as u64 {
        ProgressBar::new(length).with_style(style)
    } else {
        ProgressBar::hidden()
    };
    let mut log = BufReader::with_capacity(MIB / 4, bar.wrap_read(log));
    let mut line = Vec::new();
    while (&mut log).take(MAX_LINE_BYTES as u64).read_until(b'\n', &mut line)? > 0 {
        replay.line(&line);
        line.clear();
    }
    bar.finish_and_clear();
    Ok(replay.finish())
}
