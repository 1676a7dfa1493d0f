//! Reading the values of flags.

use std::str::FromStr;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use strum::VariantNames;

use crate::base::text::suggest;
use crate::base::time;
use crate::base::value::Value;
use crate::plan::Column;

/// Why a flag's value is refused. Each text follows clap's "invalid value", and says what to write.
#[derive(Debug, thiserror::Error)]
pub enum FlagError {
    #[error("write a time with its unit, as in 500ms, 5s or 2m, of at most a year")]
    Duration,
    #[error("it must be at least 10ms")]
    ShortInterval,
    #[error("{hint}")]
    Time { hint: String },
    #[error("write a number from 0 to 100")]
    Percent,
    #[error("write 'NAME: VALUE'")]
    Header,
    #[error("write KEY=VALUE")]
    KeyAndValue,
    #[error("the value starts like JSON and is not: write [\"a\",\"b\"], quoted for the shell")]
    AlmostJson,
    #[error("{suggestion}")]
    UnknownName { suggestion: String },
    #[error("write ATTRIBUTE=COLUMN:TYPE, as in owner=owner_id:string")]
    Column,
    #[error("write a related table as in shared_with=shares.user_id:string:doc_id=docs.id")]
    RelatedTable,
}

pub fn duration(text: &str) -> Result<Duration, FlagError> {
    let span = if text == "0" { Some(SignedDuration::ZERO) } else { text.parse().ok() };
    let span = span
        .filter(|span| span.as_hours() <= 24 * 365)
        .and_then(|span| Duration::try_from(span).ok());
    span.ok_or(FlagError::Duration)
}

pub fn interval(text: &str) -> Result<Duration, FlagError> {
    let interval = duration(text)?;
    if interval < Duration::from_millis(10) {
        return Err(FlagError::ShortInterval);
    }
    Ok(interval)
}

pub fn time(text: &str) -> Result<Timestamp, FlagError> {
    time::parse(text).map_err(|error| FlagError::Time { hint: error.hint })
}

/// The keys that lead to an attribute, and its value.
pub type AttributeFlag = (Vec<String>, Value);

/// `KEY=VALUE`, where the value is JSON or else text.
pub fn key_and_value(text: &str) -> Result<(&str, serde_json::Value), FlagError> {
    let (key, value) =
        text.split_once('=').filter(|(key, _)| !key.is_empty()).ok_or(FlagError::KeyAndValue)?;
    match serde_json::from_str(value) {
        Ok(json) => Ok((key, json)),
        Err(_) if value.starts_with(['[', '{', '"']) => Err(FlagError::AlmostJson),
        Err(_) => Ok((key, value.into())),
    }
}

pub fn attribute(text: &str) -> Result<AttributeFlag, FlagError> {
    let (key, value) = key_and_value(text)?;
    Ok((key.splitn(64, '.').map(str::to_owned).collect(), value.into()))
}

/// One of the names of an enum.
pub fn named<T: FromStr + VariantNames>(text: &str) -> Result<T, FlagError> {
    text.parse().map_err(|_| FlagError::UnknownName {
        suggestion: suggest(text, T::VARIANTS.iter().copied()),
    })
}

/// `ATTRIBUTE=[TABLE.]COLUMN:TYPE`, and for a related table then `:FOREIGN_KEY=PARENT.KEY`.
pub fn column(text: &str) -> Result<(String, Column), FlagError> {
    let (attribute, rest) = text.trim().split_once('=').ok_or(FlagError::Column)?;
    let mut parts = rest.splitn(3, ':').map(str::trim);
    let (place, kind) = parts.next().zip(parts.next()).ok_or(FlagError::Column)?;
    let (table, name) = place.split_once('.').unwrap_or(("", place));
    let mut column = Column::new(name, named(kind)?).in_table(table);
    if let Some(link) = parts.next() {
        let (foreign_key, parent) = link.split_once('=').ok_or(FlagError::RelatedTable)?;
        let (parent_table, parent_key) =
            parent.trim().split_once('.').ok_or(FlagError::RelatedTable)?;
        column = column.related_by(foreign_key.trim(), parent_table, parent_key);
    }
    Ok((attribute.trim().to_owned(), column))
}
