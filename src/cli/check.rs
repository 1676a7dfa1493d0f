//! `veto check`

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use serde_json::json;

use super::output::{self, BAD, CommandError, Exit, GOOD, WARN, paint};
use super::values;
use crate::analysis::suite;
use crate::analysis::warnings::{self, Warning};
use crate::base::diagnostic::{Diagnostic, LoadError, TextError};
use crate::base::text::{count, printable};
use crate::engine::Engine;
use crate::policy::identity::IdentitySource;
use crate::policy::key_location::KeyLocation;
use crate::policy::warning_code::WarningCode;
use crate::store::snapshot::{Expect, Snapshot, Tests, read_at_most};
use crate::tokens::jwks;

#[derive(clap::Args)]
pub struct Args {
    /// Policy files, or folders of them
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Exit 1 if there are warnings
    #[arg(long)]
    strict: bool,
    /// Leave out the warnings with this code; repeatable
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = PossibleValuesParser::new(WarningCode::NAMES))]
    ignore: Vec<String>,
    /// Judge what has lapsed as of this time [default: now]
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    at: Option<jiff::Timestamp>,
    /// The form of the output
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    /// Annotations for GitHub Actions
    Github,
}

pub fn run(args: &Args) -> Result<Exit, CommandError> {
    let checked = check(args);
    let (engine, warnings, errors) = match &checked {
        Ok((engine, warnings)) => (Some(engine), warnings.as_slice(), &[][..]),
        Err(error) => (None, &[][..], error.diagnostics()),
    };
    let exit = if engine.is_none() {
        Exit::InvalidFile
    } else {
        Exit::ok_if(!args.strict || warnings.is_empty())
    };
    let summary = engine.map_or_else(
        || paint(BAD, count(errors.len(), "error")),
        |engine| {
            let verdict = if warnings.is_empty() {
                paint(GOOD, "ok")
            } else {
                paint(WARN, count(warnings.len(), "warning"))
            };
            format!(
                "{verdict}: {} in {}, revision {}",
                count(engine.policy.rules.len(), "rule"),
                count(engine.policy.files.len(), "file"),
                engine.revision()
            )
        },
    );
    let findings = errors
        .iter()
        .map(|error| (None, error))
        .chain(warnings.iter().map(|warning| (Some(warning.code), &warning.diagnostic)));
    let lines = |render: fn(Option<&str>, &Diagnostic) -> String| {
        findings.map(|(code, diagnostic)| render(code, diagnostic)).collect::<String>()
            + &summary
            + "\n"
    };
    match args.format {
        Format::Text => output::print(&lines(text)),
        Format::Github => output::print(&lines(annotation)),
        Format::Json => output::print_json(&json!({
            "ok": exit == Exit::Ok,
            "revision": engine.map(Engine::revision),
            "rules": engine.map(|engine| engine.policy.rules.len()),
            "errors": errors,
            "warnings": warnings,
        })),
    }?;
    Ok(exit)
}

fn check(args: &Args) -> Result<(Engine, Vec<Warning>), LoadError> {
    let snapshot = Snapshot::take(&args.paths, Expect::Policy, Tests::Read)?;
    let engine = Engine::compile(&snapshot.policy)?;
    suite::read::tests(&snapshot.tests)?;
    let mut analysis = warnings::analyse(
        &engine,
        &snapshot.policy,
        &snapshot.unread(),
        args.at.unwrap_or_else(jiff::Timestamp::now),
    );
    if !analysis.complete {
        output::print_to_stderr(
            "note: too many rules overlap to compare them all, so some dead or redundant ones may go unreported\n",
        );
    }
    analysis.warnings.extend(engine.policy.proxy.identity.iter().filter_map(unusable_key_set));
    analysis.warnings.retain(|warning| !args.ignore.iter().any(|code| code == warning.code));
    Ok((engine, analysis.warnings))
}

/// Only files are tried: checking a policy makes no network call.
fn unusable_key_set(source: &IdentitySource) -> Option<Warning> {
    let KeyLocation::File { path, .. } = &source.issuer()?.keys else { return None };
    let fault = match read_at_most(path, jwks::LARGEST_SET + 1)
        .map_err(|error| error.to_string())
        .and_then(|bytes| jwks::parse(&bytes))
    {
        Ok(keys) if keys.is_empty() => "it has no signing key of a supported kind".to_owned(),
        Ok(_) => return None,
        Err(fault) => fault,
    };
    let fix = "mend it; if it is mounted only where Veto runs, pass `--ignore unusable-key-set`";
    let diagnostic = Diagnostic::about_file(
        path,
        TextError::new(format!("the key set would verify no token: {fault}"), fix),
    );
    Some(Warning { code: WarningCode::UnusableKeySet.name(), rule: None, diagnostic })
}

fn text(code: Option<&str>, diagnostic: &Diagnostic) -> String {
    match code {
        Some(code) => output::diagnostic(WARN, &format!("warning[{code}]"), diagnostic),
        None => output::diagnostic(BAD, "error", diagnostic),
    }
}

/// Users' text is escaped, so that it cannot start a workflow command of its own.
fn annotation(code: Option<&str>, diagnostic: &Diagnostic) -> String {
    let data = |text: &str| printable(text).replace('%', "%25");
    let file =
        data(diagnostic.file.trim_start_matches("./")).replace(':', "%3A").replace(',', "%2C");
    let position = diagnostic
        .line
        .zip(diagnostic.column)
        .map(|(line, column)| format!(",line={line},col={column}"))
        .unwrap_or_default();
    let (level, title) = code.map_or(("error", "invalid"), |code| ("warning", code));
    format!(
        "::{level} file={file}{position},title=veto {title}::{}%0A{}\n",
        data(&diagnostic.message),
        data(&diagnostic.hint)
    )
}
