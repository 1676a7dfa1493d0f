//! Reading the values of flags.

use std::str::FromStr;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use strum::VariantNames;

use crate::base::text::suggest;
use crate::base::time;
use crate::base::value::Value;
use crate::plan::Column;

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

/// The keys that lead to an attribute, and its value.
pub type AttributeFlag = (Vec<String>, Value);

/// `KEY=VALUE`, where the value is JSON or else text.
pub fn key_and_value(text: &str) -> Result<(&str, serde_json::Value), &'static str> {
    let (key, value) =
        text.split_once('=').filter(|(key, _)| !key.is_empty()).ok_or("write KEY=VALUE")?;
    match serde_json::from_str(value) {
        Ok(json) => Ok((key, json)),
        Err(_) if value.starts_with(['[', '{', '"']) => {
            Err("the value starts like JSON and is not: write [\"a\",\"b\"], quoted for the shell")
        }
        Err(_) => Ok((key, value.into())),
    }
}

pub fn attribute(text: &str) -> Result<AttributeFlag, &'static str> {
    key_and_value(text)
        .map(|(key, value)| (key.splitn(64, '.').map(str::to_owned).collect(), value.into()))
}

/// One of the names of an enum.
pub fn named<T: FromStr + VariantNames>(text: &str) -> Result<T, String> {
    text.parse().map_err(|_| suggest(text, T::VARIANTS.iter().copied()))
}

/// `ATTRIBUTE=[TABLE.]COLUMN:TYPE`, and for a related table then `:FOREIGN_KEY=PARENT.KEY`.
pub fn column(text: &str) -> Result<(String, Column), String> {
    const FORM: &str = "write ATTRIBUTE=COLUMN:TYPE, as in owner=owner_id:string";
    const RELATED: &str =
        "write a related table as in shared_with=shares.user_id:string:doc_id=docs.id";
    let (attribute, rest) = text.trim().split_once('=').ok_or(FORM)?;
    let mut parts = rest.splitn(3, ':').map(str::trim);
    let (place, kind) = parts.next().zip(parts.next()).ok_or(FORM)?;
    let (table, name) = place.split_once('.').unwrap_or(("", place));
    let mut column = Column::new(name, named(kind)?).in_table(table);
    if let Some(link) = parts.next() {
        let (foreign_key, parent) = link.split_once('=').ok_or(RELATED)?;
        let (parent_table, parent_key) = parent.trim().split_once('.').ok_or(RELATED)?;
        column = column.related_by(foreign_key.trim(), parent_table, parent_key);
    }
    Ok((attribute.trim().to_owned(), column))
}
