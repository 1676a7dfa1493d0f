//! `grpc-timeout`. A call that is still waiting for memory or a thread then gives up its place.
//!
//! A call that is being decided is finished, so that the log says what became of it.

use std::time::Duration;

use http::{HeaderMap, HeaderValue};
use tokio::time::Instant;

use crate::server::net::deadline::Deadline;

const MAX_DIGITS: usize = 8;

pub fn of(headers: &HeaderMap) -> Deadline {
    let timeout = headers.get("grpc-timeout").and_then(parse);
    Deadline(timeout.map(|timeout| Instant::now() + timeout))
}

/// Up to eight digits and a unit, as in `200m`. Anything else sets no deadline.
fn parse(header: &HeaderValue) -> Option<Duration> {
    let (unit, digits) = header.as_bytes().split_last()?;
    if digits.len() > MAX_DIGITS || !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    let count: u64 = str::from_utf8(digits).ok()?.parse().ok()?;
    Some(match unit {
        b'H' => Duration::from_hours(count),
        b'M' => Duration::from_mins(count),
        b'S' => Duration::from_secs(count),
        b'm' => Duration::from_millis(count),
        b'u' => Duration::from_micros(count),
        b'n' => Duration::from_nanos(count),
        _ => return None,
    })
}
