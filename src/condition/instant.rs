//! A timestamp in a condition. CEL's run from the year 1 to the end of 9999. jiff's stop a day
//! short of that, and "9999-12-31" is how many databases write "never".

use std::fmt;
use std::ops::RangeInclusive;

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

/// In seconds since 1970.
const RANGE: RangeInclusive<i64> = -62_135_596_800..=253_402_300_799;
/// The calendar repeats after 400 years, weekdays included.
const CYCLE: SignedDuration = SignedDuration::from_hours(146_097 * 24);

/// The time since 1970.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(SignedDuration);

impl From<Timestamp> for Instant {
    fn from(time: Timestamp) -> Self {
        Self(time.as_duration())
    }
}

impl Instant {
    /// The first and the last, in nanoseconds since 1970.
    pub const NANOS: (i128, i128) =
        (*RANGE.start() as i128 * 1_000_000_000, (*RANGE.end() as i128 + 1) * 1_000_000_000 - 1);

    pub fn nanos(self) -> i128 {
        self.0.as_nanos()
    }

    pub fn after_1970(span: SignedDuration) -> Option<Self> {
        let second = span.as_secs() - i64::from(span.subsec_nanos() < 0);
        RANGE.contains(&second).then_some(Self(span))
    }

    /// From RFC 3339.
    pub fn parse(text: &str) -> Option<Self> {
        let since_1970 = |text: &str| text.parse().ok().map(Timestamp::as_duration);
        let late = || Some(since_1970(&format!("9599{}", text.strip_prefix("9999")?))? + CYCLE);
        Self::after_1970(since_1970(text).or_else(late)?)
    }

    pub fn since_1970(self) -> SignedDuration {
        self.0
    }

    /// The year in the zone, and a date and time from which to read everything but the year.
    pub fn in_zone(self, zone: &TimeZone) -> (i16, DateTime) {
        let (time, years) = self.within_jiff();
        let local = zone.to_datetime(time);
        (local.year() + years, local)
    }

    /// The same time or, if that is too late for jiff, one a cycle earlier; and the years between.
    fn within_jiff(self) -> (Timestamp, i16) {
        match Timestamp::from_duration(self.0) {
            Ok(time) => (time, 0),
            Err(_) => (Timestamp::from_duration(self.0 - CYCLE).unwrap_or(Timestamp::MAX), 400),
        }
    }
}

impl fmt::Display for Instant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.within_jiff() {
            (time, 0) => time.fmt(f),
            (time, _) => f.write_str(&time.to_string().replacen("9599", "9999", 1)),
        }
    }
}
