//! The thread that polls one remote source.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::time::Duration;

use jiff::Timestamp;

use super::error::RemoteError;
use super::poller::Poller;
use super::settings::RemoteSettings;
use crate::base::text::printable;
use crate::fetch::retry::Backoff;
use crate::store::bundle::artifact::Artifact;
use crate::store::bundle::error::BundleError;
use crate::store::current::release_memory;
use crate::store::freshness::Freshness;
use crate::store::source::Remote;

#[derive(Clone)]
pub struct Fetched {
    pub artifact: Arc<Artifact>,
    pub freshness: Arc<Freshness>,
}

/// What one poll found.
pub enum Update {
    Changed(Fetched),
    Unchanged,
    Failed(RemoteError),
}

pub struct Follower {
    pub remote: Remote,
    pub settings: RemoteSettings,
    pub interval: Duration,
    /// What the source last gave, or what was saved of it.
    pub known: Option<Fetched>,
}

impl Follower {
    /// A message to the result makes it poll at once.
    pub fn spawn(
        mut self,
        report: impl Fn(Update) + Send + 'static,
    ) -> std::io::Result<SyncSender<()>> {
        let (wake, wakes) = mpsc::sync_channel(1);
        crate::threads::spawn("veto-source", move || {
            let mut poller = Poller::new(&self.remote, &self.settings);
            let mut backoff = Backoff::new(self.interval);
            let mut last_error = None;
            loop {
                let update = self.poll(&mut poller);
                let pause = pause_after(&update, &mut backoff);
                self.log_change(&update, &mut last_error);
                report(update);
                if wakes.recv_timeout(pause) == Err(RecvTimeoutError::Disconnected) {
                    return;
                }
            }
        })?;
        Ok(wake)
    }

    fn poll(&mut self, poller: &mut Poller) -> Update {
        // The answer may be slow to come, and vouches only for the time at which it was asked for.
        let asked_at = Timestamp::now();
        let known = self.known.as_ref().map(|known| &known.artifact.digest);
        let polled = catch_unwind(AssertUnwindSafe(|| poller.poll(known, &self.settings)));
        let polled = polled.unwrap_or(Err(RemoteError::Panicked));
        match (&self.known, &polled) {
            (Some(known), Ok(None)) => known.freshness.confirm(asked_at),
            (Some(known), _) => known.freshness.doubt(),
            (None, _) => {}
        }
        let update = match polled {
            Ok(None) => return Update::Unchanged,
            Ok(Some(artifact)) => {
                let freshness = Arc::new(Freshness::confirmed_at(asked_at));
                let fetched = Fetched { artifact: Arc::new(artifact), freshness };
                self.known = Some(fetched.clone());
                Update::Changed(fetched)
            }
            Err(error) => Update::Failed(error),
        };
        release_memory();
        update
    }

    /// Each failure is logged once. A refused bundle is logged as a refused policy is.
    fn log_change(&self, update: &Update, last_error: &mut Option<String>) {
        let source = || printable(&self.remote.shown()).into_owned();
        match update {
            Update::Failed(RemoteError::Bundle(_)) => {}
            Update::Failed(error) => {
                let text = printable(&error.to_string()).into_owned();
                if last_error.as_ref() != Some(&text) {
                    tracing::warn!(
                        source = source(),
                        error = text,
                        hint = error.hint(),
                        age_seconds = self.known.as_ref().map(|it| it.freshness.age().as_secs()),
                        "cannot fetch the source; what it last gave, if anything, stays in use"
                    );
                }
                *last_error = Some(text);
            }
            _ if last_error.take().is_some() => {
                tracing::info!(source = source(), "the source answers again");
            }
            _ => {}
        }
    }
}

fn pause_after(update: &Update, backoff: &mut Backoff) -> Duration {
    match update {
        // These would download the same bad bytes again.
        Update::Failed(RemoteError::Bundle(
            BundleError::Damaged(_) | BundleError::WrongDigest(_) | BundleError::TooLarge,
        )) => backoff.after_failure(None),
        // The server is well, and a signature or a mended bundle should not have to wait.
        Update::Failed(RemoteError::Bundle(_)) | Update::Changed(_) | Update::Unchanged => {
            backoff.after_success()
        }
        Update::Failed(error) => backoff.after_failure(error.retry_after()),
    }
}
