//! The warnings that `check` and `test` show.

use clap::builder::PossibleValuesParser;
use jiff::Timestamp;

use super::output::{self, BAD, WARN};
use crate::analysis::warnings::{self, Warning};
use crate::base::diagnostic::{Diagnostic, TextError};
use crate::engine::Engine;
use crate::policy::identity::IdentitySource;
use crate::policy::key_location::KeyLocation;
use crate::policy::warning_code::WarningCode;
use crate::store::snapshot::{Snapshot, read_at_most};
use crate::tokens::jwks;

#[derive(clap::Args)]
#[group(skip)]
pub struct Flags {
    /// Leave out the warnings with this code; repeatable
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = PossibleValuesParser::new(WarningCode::NAMES))]
    ignore: Vec<String>,
}

impl Flags {
    pub fn wants(&self, warning: &Warning) -> bool {
        self.ignore.iter().all(|code| code != warning.code)
    }

    pub fn find(&self, engine: &Engine, snapshot: &Snapshot, now: Timestamp) -> Vec<Warning> {
        let analysis = warnings::analyse(engine, &snapshot.policy, &snapshot.unread.samples(), now);
        if !analysis.complete {
            output::print_to_stderr(
                "note: too many rules overlap to compare them all, so some dead or redundant ones may go unreported\n",
            );
        }
        let of_keys = engine.policy.proxy.identity.iter().filter_map(unusable_key_set);
        analysis.warnings.into_iter().chain(of_keys).filter(|it| self.wants(it)).collect()
    }
}

/// Only files are tried: checking a policy makes no network call.
fn unusable_key_set(source: &IdentitySource) -> Option<Warning> {
    let KeyLocation::File { path, .. } = &source.issuer()?.keys else { return None };
    let fault = match read_at_most(path, jwks::LARGEST_SET + 1)
        .map_err(|error| error.to_string())
        .and_then(|bytes| jwks::parse(&bytes).map_err(|error| error.to_string()))
    {
        Ok(keys) if keys.is_empty() => "it has no signing key".to_owned(),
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

/// A warning, or without a code an error.
pub fn text(code: Option<&str>, diagnostic: &Diagnostic) -> String {
    match code {
        Some(code) => output::diagnostic(WARN, &format!("warning[{code}]"), diagnostic),
        None => output::diagnostic(BAD, "error", diagnostic),
    }
}
