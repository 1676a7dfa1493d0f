//! Times as people type them, and the windows in which rules and grants hold.

use std::sync::LazyLock;

use jiff::Timestamp;
use regex::Regex;

use super::diagnostic::TextError;
use super::text::quote;

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Window {
    /// Inclusive.
    pub not_before: Option<Timestamp>,
    /// Exclusive.
    pub expires: Option<Timestamp>,
}

impl Window {
    pub fn contains(&self, now: Timestamp) -> bool {
        self.not_before.is_none_or(|start| start <= now) && self.expires.is_none_or(|end| now < end)
    }

    /// Whether every instant of `other` is in this window.
    pub fn covers(&self, other: &Self) -> bool {
        self.not_before <= other.not_before
            && self.expires.is_none_or(|end| other.expires.is_some_and(|other| other <= end))
    }
}

static TIME_FORMAT: LazyLock<Option<Regex>> = LazyLock::new(|| {
    Regex::new(
        r"(?xi-u) ^ (\d{4}) [-/.] (\d\d?) [-/.] (\d\d?)
          (?: (?:T|\x20+) (\d\d?) : (\d\d) (?: : (\d\d) (\.\d{1,9})? )?
              \x20* (?: Z | UTC | GMT | ([+-]) (\d\d|\d) (?: :? (\d\d) )? )? )? $",
    )
    .ok()
});

/// Reads a time with its year first. Without a zone it is UTC; without a time of day, midnight.
pub fn parse(text: &str) -> Result<Timestamp, TextError> {
    let refuse = |hint: String| TextError::new(format!("{} is not a time", quote(text)), hint);
    let parts = TIME_FORMAT.as_ref().and_then(|spelling| spelling.captures(text.trim()));
    let parts = parts.ok_or_else(|| {
        refuse(
            "write the year first: 2031-03-01, 2031-03-01T12:30:00Z or 2031-03-01T14:30:00+02:00"
                .into(),
        )
    })?;
    let part = |group, default| parts.get(group).map_or(default, |part| part.as_str());
    let two = |group| format!("{:0>2}", part(group, "0"));
    let date = format!("{}-{}-{}", part(1, ""), two(2), two(3));
    let time = format!("{}:{}:{}{}", two(4), two(5), two(6), part(7, ""));
    let offset = format!("{}{}:{}", part(8, "+"), two(9), two(10));
    let text = format!("{date}T{time}{offset}");
    // jiff's timestamps end on 9999-12-30. A later time means "never", and so does that one.
    let is_past_the_end =
        || text.replacen("9999-12-3", "9999-01-3", 1).parse::<Timestamp>().is_ok();
    match text.parse() {
        Err(_) if is_past_the_end() => Ok(Timestamp::MAX),
        parsed => parsed.map_err(|error: jiff::Error| refuse(error.to_string())),
    }
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn usual_spellings_name_the_same_instant() {
        let expected: jiff::Timestamp = "2031-03-01T00:00:00Z".parse().unwrap();
        for text in [
            "2031-03-01",
            "2031-3-1",
            "2031/03/01",
            "2031-03-01 00:00",
            "2031-03-01t00:00:00z",
            "2031-03-01T00:00:00.000",
            "2031-03-01 00:00:00 UTC",
            "2031-03-01T02:00:00+02:00",
            "2031-03-01 05:30:00 +0530",
            "2031-02-28 19:00:00 -5",
        ] {
            assert_eq!(parse(text), Ok(expected), "{text}");
        }
    }

    #[test]
    fn unclear_spellings_are_refused() {
        for text in [
            "01/02/2031",
            "31-03-01",
            "2031-02-30",
            "9999-12-32",
            "2031",
            "2031-03-01 10:00 CET",
            "",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
