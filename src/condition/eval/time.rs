//! Timestamps, durations and time zones in conditions.

use jiff::SignedDuration;
use jiff::tz::{Offset, TimeZone};

use super::value::ValueRef;
use crate::base::budget::Budget;
use crate::base::value::as_integer;
use crate::condition::error::{EvalError, Type};
use crate::condition::expr::Precomputed;
use crate::condition::function::Getter;
use crate::condition::instant::Instant;

pub const OUT_OF_RANGE: EvalError = EvalError::Invalid(&"a timestamp or duration is out of range");

/// From RFC 3339, or from seconds since 1970 as a token's claims have them.
pub fn timestamp(value: &ValueRef<'_>) -> Result<Instant, EvalError> {
    let time = match value {
        ValueRef::Time(time) => Some(*time),
        ValueRef::Number(number) => {
            as_integer(*number).map(SignedDuration::from_secs).and_then(Instant::after_1970)
        }
        text => Some(text.text()?).filter(|text| text.len() <= 64).and_then(Instant::parse),
    };
    let is_too_early = || match value {
        ValueRef::Number(number) => as_integer(*number).is_some_and(|seconds| seconds < 0),
        text => text.text().is_ok_and(|it| it.len() <= 64 && it.parse::<jiff::Timestamp>().is_ok()),
    };
    time.ok_or_else(|| {
        if is_too_early() {
            OUT_OF_RANGE
        } else {
            EvalError::Invalid(&"a value is not an RFC 3339 timestamp")
        }
    })
}

pub fn duration(value: &ValueRef<'_>, budget: &mut Budget) -> Result<SignedDuration, EvalError> {
    if let ValueRef::Duration(span) = value {
        return Ok(*span);
    }
    budget.spend(value.text()?.len())?;
    let span =
        parse_duration(value.text()?).ok_or(EvalError::Invalid(&"a string is not a duration"))?;
    Some(span).filter(is_in_range).ok_or(OUT_OF_RANGE)
}

/// A sign, then numbers that each have a unit, as in `-1h30.5m`.
fn parse_duration(text: &str) -> Option<SignedDuration> {
    let in_number = |c: char| c.is_ascii_digit() || c == '.';
    let mut rest = text.strip_prefix(['-', '+']).unwrap_or(text);
    let mut nanos = 0_i128;
    while rest != "0" || text.len() > 2 {
        let (number, after) = rest.split_at(rest.find(|c| !in_number(c))?);
        let (unit, after) = after.split_at(after.find(in_number).unwrap_or(after.len()));
        let unit: i64 = match unit {
            "h" => 3_600_000_000_000,
            "m" => 60_000_000_000,
            "s" => 1_000_000_000,
            "ms" => 1_000_000,
            "us" | "µs" => 1_000,
            "ns" => 1,
            _ => return None,
        };
        let number: f64 = number.parse().ok()?;
        let fraction = (number.fract() * unit as f64).round() as i128;
        nanos = nanos
            .checked_add(i128::from(as_integer(number.trunc())?) * i128::from(unit) + fraction)?;
        rest = after;
        if rest.is_empty() {
            break;
        }
    }
    SignedDuration::try_from_nanos_i128(if text.starts_with('-') { -nanos } else { nanos })
}

/// CEL's durations are 64 bits of nanoseconds, which is about 292 years either way.
pub fn is_in_range(span: &SignedDuration) -> bool {
    i64::try_from(span.as_nanos()).is_ok()
}

/// An IANA name, or an offset such as `+05:30`.
pub fn zone(name: &str) -> Option<TimeZone> {
    let Some((hours, minutes)) = name.strip_prefix(['-', '+']).unwrap_or(name).split_once(':')
    else {
        return TimeZone::get(name).ok().filter(|zone| !zone.is_unknown());
    };
    let minutes = minutes.parse::<u8>().ok().filter(|minutes| *minutes < 60)?;
    let seconds = i32::from(hours.parse::<u8>().ok()?) * 3_600 + i32::from(minutes) * 60;
    Offset::from_seconds(if name.starts_with('-') { -seconds } else { seconds })
        .ok()
        .map(TimeZone::fixed)
}

impl Getter {
    pub fn get<'a>(
        self,
        value: &ValueRef<'_>,
        in_zone: Option<&ValueRef<'_>>,
        budget: &mut Budget,
    ) -> Result<ValueRef<'a>, EvalError> {
        budget.spend(4)?;
        let (year, time) = match (value, in_zone) {
            (ValueRef::Time(time), None) => time.in_zone(&TimeZone::UTC),
            (ValueRef::Time(time), Some(ValueRef::Precomputed(Precomputed::Zone(zone)))) => {
                time.in_zone(zone)
            }
            (ValueRef::Time(time), Some(name)) => {
                budget.spend(200)?;
                time.in_zone(
                    &zone(name.text()?)
                        .ok_or(EvalError::Invalid(&"a string is not a time zone"))?,
                )
            }
            (ValueRef::Duration(span), None) => {
                return ValueRef::number(
                    self.of_duration(*span).ok_or(value.type_error(Type::Timestamp))? as f64,
                );
            }
            _ => return Err(value.type_error(Type::Timestamp)),
        };
        Ok(ValueRef::Number(match self {
            Self::FullYear => year.into(),
            Self::Month => (time.month() - 1).into(),
            Self::DayOfYear => (time.day_of_year() - 1).into(),
            Self::DayOfMonth => (time.day() - 1).into(),
            Self::Date => time.day().into(),
            Self::DayOfWeek => time.weekday().to_sunday_zero_offset().into(),
            Self::Hours => time.hour().into(),
            Self::Minutes => time.minute().into(),
            Self::Seconds => time.second().into(),
            Self::Milliseconds => time.millisecond().into(),
        }))
    }

    fn of_duration(self, span: SignedDuration) -> Option<i64> {
        match self {
            Self::Hours => Some(span.as_hours()),
            Self::Minutes => Some(span.as_mins()),
            Self::Seconds => Some(span.as_secs()),
            Self::Milliseconds => Some(span.subsec_millis().into()),
            _ => None,
        }
    }
}
