//! How fresh each source is, for `/status` and the metrics.

use std::time::Instant;

use crate::observe::source_metrics::SourceStatus;
use crate::store::provenance::Provenance;
use crate::store::source::{Source, SourceKind};
use crate::tokens::key_set::KeySetState;

pub struct Sources {
    kinds: Vec<SourceKind>,
    started: Instant,
}

impl Sources {
    pub fn new(sources: &[Source]) -> Self {
        Self { kinds: sources.iter().map(Source::kind).collect(), started: Instant::now() }
    }

    pub fn statuses<'a>(
        &self,
        in_force: Option<&'a Provenance>,
        has_failed: bool,
    ) -> Vec<SourceStatus<'a>> {
        let Some(provenance) = in_force else {
            let state = if has_failed { KeySetState::NeverLoaded } else { KeySetState::Loading };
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
                state: if origin.freshness.is_doubted() {
                    KeySetState::Stale
                } else {
                    KeySetState::Loaded
                },
            });
        }
        statuses
    }
}
