//! The PATH arguments, and the flags for those that are remote.

use std::path::PathBuf;
use std::sync::Arc;

use clap::builder::BoolishValueParser;

use super::output::{self, CommandError};
use crate::base::diagnostic::LoadError;
use crate::engine::Engine;
use crate::store::bundle::label;
use crate::store::part::{Part, Parts};
use crate::store::remote::poller::{Poller, with_retries};
use crate::store::remote::settings::RemoteSettings;
use crate::store::snapshot::{Expect, Snapshot, Tests};
use crate::store::source::{Remote, Source, SourceKind};

#[derive(clap::Args)]
#[group(skip)]
pub struct Flags {
    /// Require a cosign signature by this public key on each oci:// source; repeatable
    #[arg(
        long,
        env = "VETO_VERIFY_KEY",
        value_name = "FILE",
        value_delimiter = ',',
        help_heading = "Remote sources"
    )]
    verify_key: Vec<PathBuf>,
    /// A file with the bearer token for sources that are URLs
    #[arg(
        long,
        env = "VETO_SOURCE_TOKEN_FILE",
        value_name = "FILE",
        help_heading = "Remote sources"
    )]
    source_token_file: Option<PathBuf>,
    /// Allow plain HTTP to other hosts than loopback
    #[arg(long, env = "VETO_INSECURE_HTTP", value_parser = BoolishValueParser::new(), help_heading = "Remote sources")]
    insecure_http: bool,
}

/// Sources of which the remote ones have been downloaded.
pub struct Opened {
    sources: Vec<Source>,
    remote: Parts,
}

impl Flags {
    pub fn settings(&self) -> RemoteSettings {
        RemoteSettings {
            insecure_http: self.insecure_http,
            key_files: self.verify_key.clone(),
            token_file: self.source_token_file.clone(),
        }
    }

    /// A remote source that is given twice counts once, as a file does.
    pub fn parse(&self, paths: &[PathBuf]) -> Result<Vec<Source>, CommandError> {
        let settings = self.settings();
        let has_keys = settings.keys().map_err(CommandError::usage)?.is_some();
        let mut sources = Vec::new();
        for path in paths {
            let source = Source::parse(path, self.insecure_http).map_err(CommandError::usage)?;
            if let Some(Remote::Url(_)) = source.remote() {
                if has_keys {
                    let why = "with --verify-key, a source cannot be a URL, which has no signature: use oci://";
                    return Err(CommandError::usage(why));
                }
                settings.bearer().map_err(CommandError::usage)?;
            }
            if source.remote().is_none() || !sources.contains(&source) {
                sources.push(source);
            }
        }
        Ok(sources)
    }

    pub fn open(&self, paths: &[PathBuf]) -> Result<Opened, CommandError> {
        let sources = self.parse(paths)?;
        let settings = self.settings();
        let mut parts = Parts::new();
        for (position, source) in sources.iter().enumerate() {
            if source.kind() == SourceKind::Bundle && !self.verify_key.is_empty() {
                output::print_to_stderr("note: a bundle on the disk has no signature to verify\n");
            }
            let Some(remote) = source.remote() else { continue };
            let mut poller = Poller::new(remote, &settings);
            let artifact = with_retries(|| poller.poll(None, &settings))
                .map_err(|error| LoadError::about_file(&source.shown(), error.to_text()))?;
            if artifact.as_ref().is_some_and(|it| it.is_signed() && it.label.name.is_none()) {
                output::print_to_stderr(&format!("note: {}\n", label::UNNAMED));
            }
            parts.extend(artifact.map(|artifact| (position, Part::Packed(Arc::new(artifact)))));
        }
        Ok(Opened { sources, remote: parts })
    }
}

impl Opened {
    pub fn snapshot(&self, expect: Expect, tests: Tests) -> Result<Snapshot, LoadError> {
        Snapshot::take(&self.sources, &self.remote, expect, tests)
    }

    pub fn engine(&self) -> Result<Engine, LoadError> {
        Engine::compile(&self.snapshot(Expect::Policy, Tests::Skip)?.policy)
    }
}
