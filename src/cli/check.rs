//! `veto check`

use std::path::PathBuf;

use serde_json::json;

use super::output::{self, BAD, CommandError, Exit, GOOD, WARN, paint};
use super::values;
use super::warnings::{self, text};
use crate::analysis::suite;
use crate::analysis::warnings::Warning;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::{count, printable};
use crate::engine::Engine;
use crate::store::snapshot::{Expect, Tests};
use crate::tokens::packed;

#[derive(clap::Args)]
pub struct Args {
    /// Policy files or folders, .tar.gz bundles, their URLs, or oci:// references
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Exit 1 if there are warnings
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    warnings: warnings::Flags,
    /// Judge what has lapsed as of this time [default: now]
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    at: Option<jiff::Timestamp>,
    /// The form of the output
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    sources: super::sources::Flags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    /// Annotations for GitHub Actions
    Github,
}

pub fn run(args: &Args) -> Result<Exit, CommandError> {
    let checked = match check(args) {
        Ok(checked) => Ok(checked),
        Err(CommandError::Load(error)) => Err(error),
        Err(usage) => return Err(usage),
    };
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
                count(engine.policy().rules.len(), "rule"),
                count(engine.policy().files.len(), "file"),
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
            "rules": engine.map(|engine| engine.policy().rules.len()),
            "errors": errors,
            "warnings": warnings,
        })),
    }?;
    Ok(exit)
}

fn check(args: &Args) -> Result<(Engine, Vec<Warning>), CommandError> {
    let snapshot = args.sources.open(&args.paths)?.snapshot(Expect::Policy, Tests::Read)?;
    let engine = Engine::compile(&snapshot.policy)?;
    packed::check(&engine)?;
    suite::read::tests(&snapshot.tests)?;
    let warnings =
        args.warnings.find(&engine, &snapshot, args.at.unwrap_or_else(jiff::Timestamp::now));
    Ok((engine, warnings))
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
