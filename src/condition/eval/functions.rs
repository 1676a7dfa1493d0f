//! What each function does.

use super::time;
use super::value::{List, ValueRef};
use crate::base::budget::Budget;
use crate::base::value::{Value, as_integer};
use crate::condition::cidr::{self, Ranges};
use crate::condition::error::{EvalError, Type};
use crate::condition::expr::Precomputed;
use crate::condition::function::Function;
use crate::condition::regex::Matcher;

impl Function {
    pub fn call<'a>(
        self,
        arguments: &[ValueRef<'a>],
        budget: &mut Budget,
    ) -> Result<ValueRef<'a>, EvalError> {
        budget.spend_on_text(
            4 * arguments.iter().map(|it| it.text().map_or(0, str::len)).sum::<usize>(),
        )?;
        let built = |text: &str| ValueRef::BuiltText(text.into());
        Ok(match (self, arguments) {
            (Self::Size, [value]) => ValueRef::Number(size(value, budget)? as f64),
            (Self::Contains, [text, part]) => ValueRef::Bool(text.text()?.contains(part.text()?)),
            (Self::StartsWith, [text, part]) => {
                ValueRef::Bool(text.text()?.starts_with(part.text()?))
            }
            (Self::EndsWith, [text, part]) => ValueRef::Bool(text.text()?.ends_with(part.text()?)),
            (Self::Matches, [text, ValueRef::Precomputed(Precomputed::Regex(regex))]) => {
                ValueRef::Bool(regex.is_match(text.text()?, budget)?)
            }
            (Self::Matches, [text, regex]) => ValueRef::Bool(
                Matcher::from_request(regex.text()?, budget)?.is_match(text.text()?, budget)?,
            ),
            (Self::LowerAscii, [text]) => built(&text.text()?.to_ascii_lowercase()),
            (Self::UpperAscii, [text]) => built(&text.text()?.to_ascii_uppercase()),
            (Self::Trim, [text]) => built(text.text()?.trim()),
            (Self::Split, [text, separator, most @ ..]) => {
                split(text.text()?, separator.text()?, most.first(), budget)?
            }
            (Self::Int, [value]) => int(value)?,
            (Self::Double, [ValueRef::Number(number)]) => ValueRef::Number(*number),
            (Self::Double, [text]) => ValueRef::number(
                text.text()?.parse().or(Err(EvalError::Invalid(&"a string is not a number")))?,
            )?,
            (Self::String, [value]) => {
                budget.spend(16)?;
                string(value)?
            }
            (Self::Timestamp, [value]) => {
                budget.spend(8)?;
                ValueRef::Time(time::timestamp(value)?)
            }
            (Self::Duration, [value]) => time::duration(value, budget).map(ValueRef::Duration)?,
            (Self::InCidr, [address, ranges]) => {
                ValueRef::Bool(in_cidr(address.text()?, ranges, budget)?)
            }
            (Self::Get(getter), [value, zone @ ..]) => getter.get(value, zone.first(), budget)?,
            _ => return Err(EvalError::Invalid(&"a function has the wrong number of arguments")),
        })
    }
}

fn size(value: &ValueRef<'_>, budget: &mut Budget) -> Result<usize, EvalError> {
    match value {
        ValueRef::List(list) => Ok(list.len()),
        ValueRef::Map(map) => Ok(map.keys(budget)?.len()),
        ValueRef::Bytes(bytes) => Ok(bytes.len()),
        text => Ok(text.text()?.chars().count()),
    }
}

/// As in CEL's strings extension: at most `most` parts unless it is negative, and an empty
/// separator splits into characters.
fn split<'a>(
    text: &str,
    separator: &str,
    most: Option<&ValueRef<'_>>,
    budget: &mut Budget,
) -> Result<ValueRef<'a>, EvalError> {
    let most = match most {
        None => usize::MAX,
        Some(ValueRef::Number(number)) => usize::try_from(*number as i64).unwrap_or(usize::MAX),
        Some(other) => return Err(other.type_error(Type::Number)),
    };
    let (mut parts, mut rest) =
        (Vec::new(), Some(text).filter(|text| !text.is_empty() || !separator.is_empty()));
    while let Some(text) = rest.filter(|_| parts.len() < most) {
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

fn int<'a>(value: &ValueRef<'_>) -> Result<ValueRef<'a>, EvalError> {
    match value {
        ValueRef::Number(number) => Ok(ValueRef::Number(number.trunc())),
        ValueRef::Time(time) => Ok(ValueRef::Number(time.as_second() as f64)),
        text => {
            let integer: i64 = text
                .text()?
                .parse()
                .or(Err(EvalError::Invalid(&"a string is not a whole number")))?;
            ValueRef::number(integer as f64)
        }
    }
}

fn string<'a>(value: &ValueRef<'a>) -> Result<ValueRef<'a>, EvalError> {
    let text = match value {
        ValueRef::Bool(flag) => flag.to_string(),
        ValueRef::Number(number) => as_integer(*number)
            .map_or_else(|| Value::Number(*number).to_string(), |it| it.to_string()),
        ValueRef::Time(time) => time.to_string(),
        ValueRef::Duration(span) => format!("{}s", span.as_secs_f64()),
        ValueRef::Bytes(bytes) => {
            str::from_utf8(bytes).or(Err(EvalError::Invalid(&"bytes are not UTF-8")))?.to_owned()
        }
        text => return text.text().map(|_| text.clone()),
    };
    Ok(ValueRef::BuiltText(text.into()))
}

fn in_cidr(address: &str, ranges: &ValueRef<'_>, budget: &mut Budget) -> Result<bool, EvalError> {
    budget.spend(4)?;
    let address =
        cidr::address(address).ok_or(EvalError::Invalid(&"a string is not an IP address"))?;
    let mut parse = |range: Result<ValueRef<'_>, EvalError>| {
        budget.spend(8)?;
        cidr::range(range?.text()?).ok_or(EvalError::Invalid(&"a string is not an IP range"))
    };
    Ok(match ranges {
        ValueRef::Precomputed(Precomputed::Ranges(ranges)) => ranges.contains(address),
        ValueRef::List(list) => {
            Ranges::new(list.iter().map(parse).collect::<Result<_, _>>()?).contains(address)
        }
        range => parse(Ok(range.clone()))?.contains(&address),
    })
}
