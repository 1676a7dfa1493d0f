//! Reading the values of flags.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use crate::base::time;

pub fn duration(text: &str) -> Result<Duration, &'static str> {
    let span = if text == "0" { Some(SignedDuration::ZERO) } else { text.parse().ok() };
    let span = span
        .filter(|span| span.as_hours() <= 24 * 365)
        .and_then(|span| Duration::try_from(span).ok());
    span.ok_or("write a time with its unit, as in 500ms, 5s or 2m, of at most a year")
}

pub fn interval(text: &str) -> Result<Duration, &'static str> {
    Some(duration(text)?)
        .filter(|interval| *interval >= Duration::from_millis(10))
        .ok_or("it must be at least 10ms")
}

pub fn time(text: &str) -> Result<Timestamp, String> {
    time::parse(text).map_err(|error| error.hint)
}
