//! Making a bundle of a policy that loads and passes its tests.

use std::path::{Path, PathBuf};

use super::files::Files;
use super::git::Checkout;
use crate::analysis::suite;
use crate::base::diagnostic::LoadError;
use crate::base::text::count;
use crate::cli::output::{self, BAD, CommandError, paint};
use crate::cli::test::{self, report};
use crate::cli::{sources, warnings};
use crate::engine::Engine;
use crate::policy::warning_code::WarningCode;
use crate::store::bundle::archive;
use crate::store::bundle::artifact::Artifact;
use crate::store::bundle::label::{self, Label};
use crate::store::snapshot::{Expect, Snapshot, Tests};

#[derive(clap::Args)]
#[group(skip)]
pub struct Flags {
    /// Exit 1, and write nothing, if there are warnings
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    warnings: warnings::Flags,
    /// The commit that logs and metrics name [default: HEAD, in a clean Git checkout]
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    commit: Option<String>,
    /// A signed bundle never replaces one with a higher serial [default: the commit's time, else SOURCE_DATE_EPOCH]
    #[arg(long, value_name = "N")]
    serial: Option<u64>,
    #[command(flatten)]
    pub sources: sources::Flags,
}

impl Flags {
    /// `None` if a test fails, or a warning under `--strict`. All that it prints goes to stderr.
    pub fn pack(
        &self,
        paths: &[PathBuf],
        name: Option<&str>,
    ) -> Result<Option<Artifact>, CommandError> {
        let snapshot = self.sources.open(paths)?.snapshot(Expect::PolicyOrTests, Tests::Read)?;
        let engine = Engine::compile(&snapshot.policy)?;
        let mut files = Files::of(&snapshot, &engine)?;
        if !self.passes(&engine, &snapshot)? {
            return Ok(None);
        }
        let label = Label {
            name: name.map(str::to_owned),
            json_files: files.json_files,
            ..self.commit_and_serial(&snapshot, &files.paths)?
        };
        files.packed.insert(label::FILE_NAME.to_owned(), label.to_bytes().into());
        let archive = archive::write(&files.packed).map_err(CommandError::usage)?;
        // What a sidecar would refuse is refused here.
        let first_path = paths.first().map_or(Path::new(""), PathBuf::as_path);
        let artifact = Artifact::from_archive(archive.into())
            .map_err(|error| LoadError::about_file(first_path, error.into()))?;
        output::print_to_stderr(&summary(&engine, &artifact.label));
        Ok(Some(artifact))
    }

    fn passes(&self, engine: &Engine, snapshot: &Snapshot) -> Result<bool, LoadError> {
        let tests = suite::read::tests(&snapshot.tests)?;
        let wanted = self.warnings.clone().ignoring(WarningCode::TooLargeForConfigMap);
        let report = test::run_tests(engine, snapshot, &tests, &wanted.into());
        if tests.is_empty() {
            for warning in &report.warnings {
                output::print_to_stderr(&warnings::text(Some(warning.code), &warning.diagnostic));
            }
            output::print_to_stderr(
                "note: the policy has no tests, so `veto serve --require-tests` would refuse it\n",
            );
        } else {
            output::print_to_stderr(&report::text(&report));
        }
        let obstacle = if report.failed > 0 {
            count(report.failed, "failing test")
        } else if self.strict && !report.warnings.is_empty() {
            count(report.warnings.len(), "warning")
        } else {
            return Ok(true);
        };
        output::print_to_stderr(&format!(
            "{}: nothing is written, because of {obstacle}\n",
            paint(BAD, "error")
        ));
        Ok(false)
    }

    fn commit_and_serial(
        &self,
        snapshot: &Snapshot,
        paths: &[PathBuf],
    ) -> Result<Label, CommandError> {
        let is_all_packed =
            snapshot.policy.iter().chain(&snapshot.tests).all(|it| it.packed_with.is_some());
        let mut label = match snapshot.labels.as_slice() {
            // A bundle that is published again stays that of its commit.
            [only] if is_all_packed => only.clone(),
            _ => self.label_from_git(paths),
        };
        label.commit = self.commit.clone().or(label.commit);
        label.serial = self.serial.or(label.serial);
        if label.serial.is_none() {
            label.serial = source_date_epoch()?;
        }
        Ok(label)
    }

    fn label_from_git(&self, paths: &[PathBuf]) -> Label {
        let Some(checkout) = paths.first().and_then(|path| Checkout::around(path)) else {
            return Label::default();
        };
        let commit = self.commit.clone().or_else(|| checkout.clean_head(paths));
        if commit.is_none() {
            output::print_to_stderr(
                "note: the checkout has changes that are not committed, so the bundle names no commit\n",
            );
        }
        let serial = commit.as_deref().and_then(|commit| checkout.time_of(commit));
        Label { commit, serial, ..Label::default() }
    }
}

fn source_date_epoch() -> Result<Option<u64>, CommandError> {
    let Some(text) = std::env::var("SOURCE_DATE_EPOCH").ok().filter(|text| !text.is_empty()) else {
        return Ok(None);
    };
    text.parse()
        .map(Some)
        .or(Err(CommandError::usage("SOURCE_DATE_EPOCH is not a number of seconds")))
}

fn summary(engine: &Engine, label: &Label) -> String {
    let rules = count(engine.policy().rules.len(), "rule");
    let commit = label.commit.as_ref().map_or("no commit".to_owned(), |it| format!("commit {it}"));
    let serial = label.serial.map_or("no serial".to_owned(), |it| format!("serial {it}"));
    format!("bundled {rules}: revision {}, {commit}, {serial}\n", engine.revision())
}
