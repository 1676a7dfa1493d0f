//! The step that every door shares: decide, count and log.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;

use super::error::StartError;
use super::revision::{InForce, Revision};
use crate::engine::decision::{Decision, RequestError};
use crate::engine::request::Request;

use crate::observe::line;
use crate::observe::metrics::Metrics;
use crate::observe::queue::{Priority, Queue};
use crate::observe::record::{CallInfo, DecisionRecord};
use crate::observe::redact::Redaction;

use crate::store::current::Current;

/// How long an allow waits for its audit line. It has to be a denial before Envoy's 200 ms are up.
const AUDIT_TIMEOUT: Duration = Duration::from_millis(100);

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum LogDecisions {
    /// Only decisions under `audit` rules, and what --dry-run lets through.
    None,
    /// Those, denials, and decisions that a dry-run rule would flip.
    Denials,
    /// Every decision.
    All,
}

#[derive(Debug, Clone)]
pub struct Recording {
    pub decisions: LogDecisions,
    pub redaction: Redaction,
    pub audit_strict: bool,
    pub dry_run: bool,
}

/// What a revision needs, beyond loading, for the sidecar to be ready.
#[derive(Debug, Clone, Copy, Default)]
pub struct Requirements {
    pub keys: bool,
    pub max_source_age: Option<Duration>,
}

pub struct Sidecar {
    pub current: Current<Revision>,
    pub metrics: Metrics,
    pub log: Arc<Queue>,
    pub recording: Recording,
    pub phase: watch::Sender<Phase>,
    pub requirements: Requirements,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Phase {
    NoPolicy,
    /// Under `--require-keys`, until every key set has loaded once.
    NoKeys,
    /// Under `--max-source-age`, while a source has not confirmed the revision for that long.
    Stale,
    Ready,
    ShuttingDown,
}

/// A panic denies the one request that met it. Nothing that deciding touches is left half changed,
/// as a revision is only ever read.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, RequestError>) -> Result<T, RequestError> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or(Err(RequestError::internal("Veto failed while deciding")))
}

impl Phase {
    pub fn is_starting(self) -> bool {
        matches!(self, Self::NoPolicy | Self::NoKeys)
    }
}

impl Sidecar {
    pub fn new(
        recording: Recording,
        decision_log: Option<PathBuf>,
        requirements: Requirements,
    ) -> Result<Self, StartError> {
        let metrics = Metrics::new(recording.dry_run)?;
        let target =
            decision_log.as_ref().map_or("on stdout".to_owned(), |path| path.display().to_string());
        let log = Queue::start(decision_log, metrics.log_drops.clone())
            .map_err(|error| StartError::DecisionLog { target, error })?;
        Ok(Self {
            current: Current::default(),
            metrics,
            log,
            recording,
            phase: watch::Sender::new(Phase::NoPolicy),
            requirements,
        })
    }

    /// `current` is what `self.current` held when the call began.
    pub fn in_force<'r>(&self, current: &'r Option<Arc<Revision>>) -> InForce<'r> {
        let revision = current.as_deref().ok_or(RequestError::NO_POLICY)?;
        match self.requirements.max_source_age {
            Some(age) if revision.provenance.is_older_than(age) => Err(RequestError::STALE_POLICY),
            _ => Ok(revision),
        }
    }

    /// A later revision cannot take a pod out of service. Only a source that has gone silent can.
    pub fn update_readiness(&self) {
        self.phase.send_if_modified(|phase| {
            let current = self.current.get();
            let Some(revision) = current.as_deref() else { return false };
            let lacks_keys =
                || revision.tokens.key_sets().any(|(_, it)| !it.current().has_loaded());
            let next = match *phase {
                Phase::ShuttingDown => Phase::ShuttingDown,
                _ if phase.is_starting() && self.requirements.keys && lacks_keys() => Phase::NoKeys,
                _ if self.in_force(&current).is_err() => Phase::Stale,
                _ => Phase::Ready,
            };
            let last = std::mem::replace(phase, next);
            if next == Phase::Stale && last != Phase::Stale {
                let age_seconds = revision.provenance.oldest_age().as_secs();
                tracing::error!(
                    age_seconds,
                    "{}; nothing is allowed",
                    RequestError::STALE_POLICY.reason
                );
            } else if last == Phase::Stale && next == Phase::Ready {
                tracing::info!("the policy is confirmed, and is served again");
            }
            last != next
        });
    }

    pub fn begin_shutdown(&self) {
        self.phase.send_replace(Phase::ShuttingDown);
    }

    /// Logs and counts the decisions of one call. Under `--audit-strict` it turns an audited allow
    /// whose line is not written in time into a denial, so the door answers from `records` afterwards.
    pub async fn record(&self, info: &CallInfo<'_>, records: &mut [DecisionRecord<'_, '_>]) {
        let took = info.started.elapsed() / records.len().max(1) as u32;
        let receipts: Vec<_> = records
            .iter()
            .enumerate()
            .filter_map(|(at, record)| Some((at, self.write_line(info, record)?)))
            .collect();
        if !receipts.is_empty() {
            let deadline = tokio::time::Instant::now() + AUDIT_TIMEOUT;
            for (at, receipt) in receipts {
                let is_written =
                    matches!(tokio::time::timeout_at(deadline, receipt).await, Ok(Ok(())));
                let Some(record) = records.get_mut(at).filter(|_| !is_written) else { continue };
                let audited = std::mem::take(&mut record.decision.audited);
                record.decision = Decision {
                    audited,
                    ..RequestError::internal("the audit log cannot be written").into()
                };
                // The allow's line may yet get out, and this one says what was answered.
                self.write_line(info, record);
            }
        }
        for record in records.iter() {
            self.metrics.decided(info.door, record, took);
        }
    }

    /// Records a call that is answered with an error.
    pub async fn record_error(
        &self,
        info: &CallInfo<'_>,
        request: &Request,
        request_id: &str,
        error: RequestError,
    ) {
        let record = DecisionRecord { request, request_id, decision: error.into(), enforced: true };
        self.record(info, &mut [record]).await;
    }

    fn write_line(
        &self,
        info: &CallInfo<'_>,
        record: &DecisionRecord<'_, '_>,
    ) -> Option<tokio::sync::oneshot::Receiver<()>> {
        let decision = &record.decision;
        let must_confirm =
            self.recording.audit_strict && decision.audited.iter().any(|rule| !rule.dry_run);
        let priority = match self.recording.decisions {
            _ if must_confirm && decision.allowed() => Priority::Confirmed,
            _ if !decision.audited.is_empty() => Priority::Audit,
            LogDecisions::All => Priority::Ordinary,
            LogDecisions::Denials if !decision.allowed() || decision.dry_run.is_some() => {
                Priority::Ordinary
            }
            _ if !record.enforced => Priority::Ordinary,
            _ => return None,
        };
        let mut text = Vec::with_capacity(512);
        line::write(info, record, &self.recording.redaction, &mut text);
        self.log.push(priority, &text)
    }
}
