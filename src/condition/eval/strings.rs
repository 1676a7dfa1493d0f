//! The functions of CEL's strings extension. Positions count characters, not bytes.

use super::value::{List, ValueRef};
use crate::base::budget::Budget;
use crate::base::value::as_integer;
use crate::condition::error::{EvalError, Type};

const OUT_OF_RANGE: EvalError = EvalError::Invalid(&"a position is not within its string");

/// An optional count, where a negative one means no limit.
fn limit(most: Option<&ValueRef<'_>>) -> Result<usize, EvalError> {
    match most {
        None => Ok(usize::MAX),
        Some(ValueRef::Number(number)) => Ok(usize::try_from(*number as i64).unwrap_or(usize::MAX)),
        Some(other) => Err(other.type_error(Type::Number)),
    }
}

/// The byte offset of a position, which may be the end of the text.
fn offset(text: &str, position: &ValueRef<'_>) -> Result<usize, EvalError> {
    let ValueRef::Number(number) = position else { return Err(position.type_error(Type::Number)) };
    let position =
        as_integer(*number).and_then(|it| usize::try_from(it).ok()).ok_or(OUT_OF_RANGE)?;
    text.char_indices().map(|(at, _)| at).chain([text.len()]).nth(position).ok_or(OUT_OF_RANGE)
}

/// The position of a byte offset, or -1 for none.
fn position(text: &str, offset: Option<usize>) -> f64 {
    let Some(offset) = offset else { return -1.0 };
    let (before, _) = text.split_at(offset);
    before.chars().count() as f64
}

pub fn substring<'t>(
    text: &'t str,
    start: &ValueRef<'_>,
    end: Option<&ValueRef<'_>>,
) -> Result<&'t str, EvalError> {
    let end = end.map_or(Ok(text.len()), |end| offset(text, end))?;
    text.get(offset(text, start)?..end).ok_or(OUT_OF_RANGE)
}

pub fn char_at<'t>(text: &'t str, at: &ValueRef<'_>) -> Result<&'t str, EvalError> {
    let rest = substring(text, at, None)?;
    let (first, _) = rest.split_at(rest.ceil_char_boundary(1));
    Ok(first)
}

pub fn index_of(text: &str, part: &str, from: Option<&ValueRef<'_>>) -> Result<f64, EvalError> {
    let start = from.map_or(Ok(0), |from| offset(text, from))?;
    let (_, searched) = text.split_at(start);
    Ok(position(text, searched.find(part).map(|at| start + at)))
}

/// The last match that starts at or before `from`.
pub fn last_index_of(
    text: &str,
    part: &str,
    from: Option<&ValueRef<'_>>,
) -> Result<f64, EvalError> {
    let start = from.map_or(Ok(text.len()), |from| offset(text, from))?;
    let (searched, _) = text.split_at(text.floor_char_boundary(start + part.len()));
    Ok(position(text, searched.rfind(part)))
}

pub fn replace(
    text: &str,
    [old, new]: [&str; 2],
    most: Option<&ValueRef<'_>>,
    budget: &mut Budget,
) -> Result<String, EvalError> {
    let count = text.matches(old).take(limit(most)?).count();
    budget.spend(4 + count.saturating_mul(1 + new.len() / 4))?;
    Ok(text.replacen(old, new, count))
}

pub fn join(
    list: &ValueRef<'_>,
    separator: Option<&ValueRef<'_>>,
    budget: &mut Budget,
) -> Result<String, EvalError> {
    let ValueRef::List(list) = list else { return Err(list.type_error(Type::List)) };
    let separator = separator.map_or(Ok(""), ValueRef::text)?;
    let mut joined = String::new();
    for (index, item) in list.iter().enumerate() {
        let item = item?;
        budget.spend(1 + (separator.len() + item.text()?.len()) / 8)?;
        joined.extend([if index == 0 { "" } else { separator }, item.text()?]);
    }
    Ok(joined)
}

/// Gives at most `most` parts, unless that is negative. An empty separator splits into characters.
pub fn split<'a>(
    text: &str,
    separator: &str,
    most: Option<&ValueRef<'_>>,
    budget: &mut Budget,
) -> Result<ValueRef<'a>, EvalError> {
    let most = limit(most)?;
    let mut parts = Vec::new();
    let mut rest = Some(text).filter(|text| !text.is_empty() || !separator.is_empty());
    while parts.len() < most
        && let Some(text) = rest
    {
        budget.spend(4)?;
        let split = match separator {
            _ if parts.len() + 1 == most => None,
            "" => Some(text.split_at(text.ceil_char_boundary(1)))
                .filter(|(_, after)| !after.is_empty()),
            _ => text.split_once(separator),
        };
        parts.push(ValueRef::BuiltText(split.map_or(text, |(part, _)| part).into()));
        rest = split.map(|(_, after)| after);
    }
    Ok(ValueRef::List(List::Built(parts.into())))
}
