//! How fresh each source is, for `/status` and the metrics.

use std::time::Instant;

use crate::observe::source_metrics::SourceStatus;
use crate::store::provenance::Provenance;
use crate::store::source::{Source, SourceKind};

pub struct Sources {
    kinds: Vec<SourceKind>,
    started: Instant,
}

impl Sources {
    pub fn new(sources: &[Source]) -> Self {
        Self { kinds: sources.iter().map(Source::kind).collect(), started: Instant::now() }
    }

    /// The states are named as those of key sets are.
    pub fn statuses<'a>(
        &self,
        in_force: Option<&'a Provenance>,
        has_failed: bool,
    ) -> Vec<SourceStatus<'a>> {
        let Some(provenance) = in_force else {
            let state = if has_failed { "never_loaded" } else { "loading" };
            let age = self.started.elapsed();
            let status = |kind: &SourceKind| SourceStatus {
                kind: kind.name(),
                commit: None,
                digest: None,
                age,
                state,
            };
            return self.kinds.iter().map(status).collect();
        };
        let mut statuses = Vec::new();
        for origin in &provenance.origins {
            statuses.push(SourceStatus {
                kind: origin.kind.name(),
                commit: origin.commit.as_deref(),
                digest: Some(&origin.digest),
                age: origin.freshness.age(),
                state: if origin.freshness.is_doubted() { "stale" } else { "loaded" },
            });
        }
        statuses
    }
}
