//! Key sets, each kept fresh by a thread of its own. They live apart from the policy: the last
//! good keys outlast a reload, and a broken push cannot delay withdrawing one.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use arc_swap::{ArcSwap, Guard};
use serde::Serialize;
use tokio::sync::watch;

use super::error::KeySetError;
use super::fetch;
use super::jwks::{self, SigningKey};
use crate::base::text::printable;
use crate::fetch::Client;
use crate::policy::key_location::KeyLocation;

const FILE_INTERVAL: Duration = Duration::from_secs(1);
/// After a failure the wait starts short, as a pod may be waiting to become ready, and doubles.
const FIRST_RETRY: Duration = Duration::from_millis(250);
const LONGEST_RETRY: Duration = Duration::from_secs(5);
/// Unknown keys may cause two fetches at once, and from then on one in this time.
const DEMAND_INTERVAL: Duration = Duration::from_secs(10);
/// How long a request waits for such a fetch. Envoy gives up after 200 ms by default.
const DEMAND_TIMEOUT: Duration = Duration::from_millis(150);

/// The key sets that some revision uses.
pub struct KeySets {
    url_interval: Duration,
    sets: Mutex<HashMap<String, Weak<KeySet>>>,
}

pub struct KeySet {
    current: ArcSwap<LoadedKeys>,
    progress: watch::Sender<Progress>,
    wake: SyncSender<()>,
}

#[derive(Default)]
pub struct LoadedKeys {
    pub keys: Vec<SigningKey>,
    /// Rises whenever the keys change, which voids the tokens verified under the earlier ones.
    pub generation: u64,
    source: Vec<u8>,
}

impl LoadedKeys {
    /// Whether the set has ever been read. It may still hold no key.
    pub fn has_loaded(&self) -> bool {
        self.generation > 0
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum KeySetState {
    /// The first attempt to read it has not ended.
    Loading,
    /// Every attempt has failed.
    NeverLoaded,
    Loaded,
    /// The last attempt failed, and older keys are in use.
    Stale,
}

#[derive(Clone, Copy)]
struct Progress {
    is_failing: bool,
    attempts: u64,
    /// When it was last read well, or else when it was first needed.
    fresh_at: Instant,
    is_demanded: bool,
    /// Each demanded fetch moves this on by [`DEMAND_INTERVAL`]. While it is more than that ahead of
    /// the clock, demands are refused.
    rested_at: Instant,
}

impl KeySets {
    pub fn new(url_interval: Duration) -> Self {
        Self { url_interval, sets: Mutex::default() }
    }

    pub fn get(&self, location: &KeyLocation) -> Arc<KeySet> {
        let mut sets = self.sets.lock().unwrap_or_else(PoisonError::into_inner);
        sets.retain(|_, set| set.strong_count() > 0);
        let slot = sets.entry(location.id()).or_default();
        slot.upgrade().unwrap_or_else(|| {
            let interval = if let KeyLocation::File { .. } = location {
                FILE_INTERVAL
            } else {
                self.url_interval
            };
            let set = KeySet::spawn(location.clone(), interval);
            *slot = Arc::downgrade(&set);
            set
        })
    }

    /// Has every set read again now.
    pub fn refresh(&self) {
        let sets = self.sets.lock().unwrap_or_else(PoisonError::into_inner);
        for set in sets.values().filter_map(Weak::upgrade) {
            set.wake();
        }
    }
}

impl KeySet {
    fn spawn(location: KeyLocation, interval: Duration) -> Arc<Self> {
        let (wake, wakes) = mpsc::sync_channel(1);
        let now = Instant::now();
        let progress = watch::Sender::new(Progress {
            is_failing: false,
            attempts: 0,
            fresh_at: now,
            is_demanded: false,
            rested_at: now,
        });
        let set = Arc::new(Self { current: ArcSwap::default(), progress, wake });
        let weak = Arc::downgrade(&set);
        let work = move || keep_fresh(&weak, &location, interval, &wakes);
        if let Err(error) = crate::threads::spawn("veto-keys", work) {
            tracing::error!(
                error = error.to_string(),
                "cannot start the thread that reads a key set; its tokens are refused"
            );
        }
        set
    }

    fn wake(&self) {
        // A full queue means that it is about to wake anyway.
        let _ = self.wake.try_send(());
    }

    pub fn current(&self) -> Guard<Arc<LoadedKeys>> {
        self.current.load()
    }

    pub fn state(&self) -> KeySetState {
        match (self.current().has_loaded(), self.progress.borrow().is_failing) {
            (false, false) => KeySetState::Loading,
            (false, true) => KeySetState::NeverLoaded,
            (true, false) => KeySetState::Loaded,
            (true, true) => KeySetState::Stale,
        }
    }

    pub fn age(&self) -> Duration {
        self.progress.borrow().fresh_at.elapsed()
    }

    /// Blocks until the first attempt to read the set has ended, or the deadline has come.
    pub fn await_first_attempt(&self, deadline: Instant) {
        while self.progress.borrow().attempts == 0 && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// Asks for a fetch, or joins one that was asked for, and waits a moment for it. After too many
    /// demands it returns at once, so that made-up key ids cannot flood the issuer.
    pub async fn demand_refresh(&self) {
        self.progress.send_if_modified(|progress| {
            let now = Instant::now();
            if !progress.is_demanded && progress.rested_at <= now + DEMAND_INTERVAL {
                progress.is_demanded = true;
                progress.rested_at = progress.rested_at.max(now) + DEMAND_INTERVAL;
                self.wake();
            }
            false
        });
        let mut progress = self.progress.subscribe();
        // Whether or not it ends in time, the caller looks at the keys as they then are.
        let _ = tokio::time::timeout(DEMAND_TIMEOUT, async {
            progress.wait_for(|progress| !progress.is_demanded).await.map(drop)
        })
        .await;
    }

    fn read(&self, client: &mut Client, location: &KeyLocation) -> Result<(), KeySetError> {
        let source = fetch::fetch(client, location)?;
        let old = self.current.load_full();
        if !old.has_loaded() || source != old.source {
            let keys = jwks::parse(&source)?;
            let location = printable(&location.to_string()).into_owned();
            match keys.len() {
                0 => tracing::warn!(location, "the key set is empty; its tokens are refused"),
                keys => tracing::info!(location, keys, "key set loaded"),
            }
            self.current.store(Arc::new(LoadedKeys {
                keys,
                generation: old.generation + 1,
                source,
            }));
        }
        Ok(())
    }
}

/// Ends when no revision uses the set any more.
fn keep_fresh(
    set: &Weak<KeySet>,
    location: &KeyLocation,
    interval: Duration,
    wakes: &Receiver<()>,
) {
    let mut client = fetch::client();
    let mut last_error = None;
    let mut retry = FIRST_RETRY;
    while let Some(set) = set.upgrade() {
        // A fetch that began before the demand may have missed the new key.
        let answers_demand = set.progress.borrow().is_demanded;
        // A panic counts as a failed attempt, so that the set's state shows it.
        let read = catch_unwind(AssertUnwindSafe(|| set.read(&mut client, location)));
        let read = read.unwrap_or(Err(KeySetError::Panicked));
        let error = read.err().map(|error| error.to_string());
        set.progress.send_modify(|progress| {
            progress.attempts += 1;
            progress.is_failing = error.is_some();
            progress.is_demanded &= !answers_demand;
            if error.is_none() {
                progress.fresh_at = Instant::now();
            }
        });
        if error != last_error
            && let Some(error) = &error
        {
            let location = printable(&location.to_string()).into_owned();
            let error = printable(error).into_owned();
            tracing::warn!(
                location,
                error,
                "cannot read the key set; the last good keys, if any, stay in use"
            );
        }
        last_error = error;
        drop(set);
        let pause = if last_error.is_some() { interval.min(retry) } else { interval };
        retry = if last_error.is_some() { LONGEST_RETRY.min(2 * retry) } else { FIRST_RETRY };
        if wakes.recv_timeout(pause) == Err(RecvTimeoutError::Disconnected) {
            return;
        }
    }
}
