//! When a source last confirmed something that it gave.

use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::time::Duration;

use jiff::Timestamp;

/// The thread that polls the source writes it, so it stays true while the reloader is busy.
#[derive(Debug)]
pub struct Freshness {
    /// In milliseconds since 1970. The wall clock, unlike the monotonic one, outlasts a restart.
    confirmed_at: AtomicI64,
    /// The last look at the source failed, or found something else.
    is_doubted: AtomicBool,
    /// It comes from saved state, and the source has not confirmed it since the start.
    is_from_state: AtomicBool,
}

impl Freshness {
    pub fn confirmed_at(time: Timestamp) -> Self {
        Self {
            confirmed_at: time.as_millisecond().into(),
            is_doubted: false.into(),
            is_from_state: false.into(),
        }
    }

    pub fn from_state(confirmed_at: Timestamp) -> Self {
        Self {
            is_doubted: true.into(),
            is_from_state: true.into(),
            ..Self::confirmed_at(confirmed_at)
        }
    }

    pub fn confirm(&self, time: Timestamp) {
        self.confirmed_at.store(time.as_millisecond(), Ordering::Relaxed);
        self.is_doubted.store(false, Ordering::Relaxed);
        self.is_from_state.store(false, Ordering::Relaxed);
    }

    pub fn doubt(&self) {
        self.is_doubted.store(true, Ordering::Relaxed);
    }

    pub fn last_confirmed(&self) -> Timestamp {
        Timestamp::from_millisecond(self.confirmed_at.load(Ordering::Relaxed)).unwrap_or_default()
    }

    /// A time in the future counts as that far in the past, so setting the clock back makes
    /// nothing look fresh.
    pub fn age(&self) -> Duration {
        self.last_confirmed().duration_until(Timestamp::now()).unsigned_abs()
    }

    pub fn is_doubted(&self) -> bool {
        self.is_doubted.load(Ordering::Relaxed)
    }

    pub fn is_from_state(&self) -> bool {
        self.is_from_state.load(Ordering::Relaxed)
    }
}
