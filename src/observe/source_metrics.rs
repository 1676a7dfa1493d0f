//! The metrics of the policy's sources. They are worked out when they are scraped.

use std::time::Duration;

use prometheus::{GaugeVec, IntGauge, IntGaugeVec, Opts, Registry};

use super::register::add;
use crate::tokens::key_set::KeySetState;

/// It names no URL or path, as the admin listener is open to the whole cluster.
pub struct SourceStatus<'a> {
    pub kind: &'static str,
    pub commit: Option<&'a str>,
    pub digest: Option<&'a str>,
    /// Since it last confirmed what is in force, or with nothing in force since the start.
    pub age: Duration,
    /// A source has the states that a key set has.
    pub state: KeySetState,
}

pub struct SourceMetrics {
    info: IntGaugeVec,
    age: GaugeVec,
    from_state: IntGauge,
    pub save_error: IntGauge,
}

impl SourceMetrics {
    pub fn new(registry: &Registry) -> prometheus::Result<Self> {
        let info =
            Opts::new("veto_source_info", "What is in force of each source, by its position.");
        let age = Opts::new(
            "veto_source_age_seconds",
            "Time since a source last confirmed what is in force.",
        );
        let gauge = |name, help| add(registry, IntGauge::new(name, help));
        Ok(Self {
            info: add(registry, IntGaugeVec::new(info, &["source", "kind", "commit", "digest"]))?,
            age: add(registry, GaugeVec::new(age, &["source", "kind"]))?,
            from_state: gauge(
                "veto_policy_from_state",
                "1 if saved state is served in place of a source.",
            )?,
            save_error: gauge(
                "veto_state_save_error",
                "1 if the revision in force could not be saved.",
            )?,
        })
    }

    pub fn set(&self, statuses: &[SourceStatus<'_>], from_state: bool) {
        self.from_state.set(from_state.into());
        self.info.reset();
        self.age.reset();
        for (position, status) in statuses.iter().enumerate() {
            let source = position.to_string();
            self.age.with_label_values(&[&source, status.kind]).set(status.age.as_secs_f64());
            if let Some(digest) = status.digest {
                let commit = status.commit.unwrap_or_default();
                self.info.with_label_values(&[&source, status.kind, commit, digest]).set(1);
            }
        }
    }
}
