//! When to ask a server again.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use jiff::Timestamp;
use jiff::fmt::rfc2822;

/// One mistaken header must not keep a ban from a pod for days.
const LONGEST_RETRY_AFTER: Duration = Duration::from_hours(1);
/// The first pause after a failure, for a pod that is waiting to become ready.
const FIRST_URGENT_PAUSE: Duration = Duration::from_millis(500);
const MOST_INTERVALS: u32 = 6;

/// The value of a `Retry-After` header: seconds, or a date.
pub fn retry_after(header: &str, now: Timestamp) -> Option<Duration> {
    let wait = match header.trim().parse() {
        Ok(seconds) => Duration::from_secs(seconds),
        Err(_) => {
            now.duration_until(rfc2822::parse(header.trim()).ok()?.timestamp()).try_into().ok()?
        }
    };
    Some(wait.min(LONGEST_RETRY_AFTER))
}

/// From 0 up to 1.
pub fn random_fraction() -> f64 {
    fastrand::Rng::with_seed(RandomState::new().hash_one(())).f64()
}

/// The pauses between the polls of one server.
pub struct Backoff {
    interval: Duration,
    failures: u32,
    has_succeeded: bool,
}

impl Backoff {
    pub fn new(interval: Duration) -> Self {
        Self { interval, failures: 0, has_succeeded: false }
    }

    pub fn after_success(&mut self) -> Duration {
        self.failures = 0;
        self.has_succeeded = true;
        with_jitter(self.interval)
    }

    /// It doubles with each failure in a row, up to six intervals.
    pub fn after_failure(&mut self, retry_after: Option<Duration>) -> Duration {
        let first =
            if self.has_succeeded { self.interval } else { self.interval.min(FIRST_URGENT_PAUSE) };
        let doubled = first.saturating_mul(2_u32.saturating_pow(self.failures));
        self.failures = self.failures.saturating_add(1);
        let pause = with_jitter(doubled.min(self.interval.saturating_mul(MOST_INTERVALS)));
        pause.max(retry_after.unwrap_or_default())
    }
}

/// Pods that started together should not poll together. Jitter only shortens a pause, so the
/// interval stays a bound on how late a change is seen.
fn with_jitter(pause: Duration) -> Duration {
    pause.mul_f64(0.8 + 0.2 * random_fraction())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date_and_at_most_an_hour() {
        let now = "2031-03-01T12:00:00Z".parse().unwrap();
        let seconds = |header| retry_after(header, now).map(|wait| wait.as_secs());
        assert_eq!(seconds(" 7"), Some(7));
        assert_eq!(seconds("Sat, 01 Mar 2031 12:01:30 GMT"), Some(90));
        assert_eq!(seconds("18446744073709551615"), Some(3_600));
        assert_eq!(seconds("Sat, 01 Mar 2031 11:00:00 GMT"), None);
        assert_eq!(seconds("-1"), None);
    }

    #[test]
    fn pauses_double_up_to_six_intervals_and_start_over_after_a_success() {
        let assert_about = |pause: Duration, seconds: f64| {
            assert!((0.8 * seconds..=seconds).contains(&pause.as_secs_f64()), "{pause:?}");
        };
        let mut backoff = Backoff::new(Duration::from_secs(10));
        for seconds in [0.5, 1.0, 2.0] {
            assert_about(backoff.after_failure(None), seconds);
        }
        assert_about(backoff.after_success(), 10.0);
        for seconds in [10.0, 20.0, 40.0].into_iter().chain([60.0; 100]) {
            assert_about(backoff.after_failure(None), seconds);
        }
        assert_eq!(backoff.after_failure(Some(Duration::from_secs(99))), Duration::from_secs(99));
    }
}
