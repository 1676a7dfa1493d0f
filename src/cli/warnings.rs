//! The warnings that `check` and `test` show.

#[cfg(test)]
mod tests;
mod unusable_key_set;

use clap::builder::PossibleValuesParser;
use jiff::Timestamp;

use self::unusable_key_set::key_file;
use super::output::{self, BAD, WARN};
use crate::analysis::warnings::{self, Warning};
use crate::base::diagnostic::Diagnostic;
use crate::engine::Engine;
use crate::policy::key_location::KeyLocation;
use crate::policy::warning_code::WarningCode;
use crate::store::snapshot::Snapshot;

#[derive(Clone, Default, clap::Args)]
#[group(skip)]
pub struct Flags {
    /// Leave out the warnings with this code; repeatable
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = PossibleValuesParser::new(WarningCode::NAMES))]
    ignore: Vec<String>,
}

impl Flags {
    pub fn ignoring(mut self, code: WarningCode) -> Self {
        self.ignore.push(code.name().to_owned());
        self
    }

    pub fn wants(&self, warning: &Warning) -> bool {
        self.ignore.iter().all(|code| code != warning.code)
    }

    pub fn find(&self, engine: &Engine, snapshot: &Snapshot, now: Timestamp) -> Vec<Warning> {
        self.find_with_keys(engine, snapshot, now, |location| Some(location.clone()))
    }

    /// `find_keys` says where a key set is to be read, if at all.
    pub fn find_with_keys(
        &self,
        engine: &Engine,
        snapshot: &Snapshot,
        now: Timestamp,
        find_keys: impl Fn(&KeyLocation) -> Option<KeyLocation>,
    ) -> Vec<Warning> {
        let analysis = warnings::analyse(engine, &snapshot.policy, &snapshot.unread.samples(), now);
        if !analysis.complete {
            output::print_to_stderr(
                "note: too many rules overlap to compare them all, so some dead or redundant ones may go unreported\n",
            );
        }
        let issuers = engine.policy().proxy.identity.iter().filter_map(|source| source.issuer());
        let of_keys = issuers.filter_map(|issuer| key_file::check(&find_keys(&issuer.keys)?));
        analysis.warnings.into_iter().chain(of_keys).filter(|it| self.wants(it)).collect()
    }
}

/// A warning, or without a code an error.
pub fn text(code: Option<&str>, diagnostic: &Diagnostic) -> String {
    match code {
        Some(code) => output::diagnostic(WARN, &format!("warning[{code}]"), diagnostic),
        None => output::diagnostic(BAD, "error", diagnostic),
    }
}
