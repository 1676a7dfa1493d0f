//! What each function does.

use super::operators::{contains, short_circuit};
use super::value::ValueRef;
use super::{strings, time};
use crate::base::budget::Budget;
use crate::base::value::{Value, as_integer};
use crate::condition::cidr::{self, Ranges};
use crate::condition::error::{EvalError, Type};
use crate::condition::expr::Precomputed;
use crate::condition::function::Function;
use crate::condition::regex::RequestRegexes;

impl Function {
    pub fn call<'a>(
        self,
        arguments: &[ValueRef<'a>],
        regexes: &RequestRegexes,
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
            (Self::Matches, [text, regex]) => {
                ValueRef::Bool(regexes.is_match(regex.text()?, text.text()?, budget)?)
            }
            (Self::LowerAscii, [text]) => built(&text.text()?.to_ascii_lowercase()),
            (Self::UpperAscii, [text]) => built(&text.text()?.to_ascii_uppercase()),
            (Self::Trim, [text]) => built(text.text()?.trim()),
            (Self::Split, [text, separator, most @ ..]) => {
                strings::split(text.text()?, separator.text()?, most.first(), budget)?
            }
            (Self::Replace, [text, old, new, most @ ..]) => built(&strings::replace(
                text.text()?,
                [old.text()?, new.text()?],
                most.first(),
                budget,
            )?),
            (Self::Substring, [text, start, end @ ..]) => {
                built(strings::substring(text.text()?, start, end.first())?)
            }
            (Self::CharAt, [text, at]) => built(strings::char_at(text.text()?, at)?),
            (Self::IndexOf, [text, part, from @ ..]) => {
                ValueRef::Number(strings::index_of(text.text()?, part.text()?, from.first())?)
            }
            (Self::LastIndexOf, [text, part, from @ ..]) => {
                ValueRef::Number(strings::last_index_of(text.text()?, part.text()?, from.first())?)
            }
            (Self::Join, [list, separator @ ..]) => {
                built(&strings::join(list, separator.first(), budget)?)
            }
            (Self::SetsContains, [set, items]) => in_set(false, items, set, budget)?,
            (Self::SetsIntersects, [set @ ValueRef::Precomputed(_), items] | [items, set]) => {
                in_set(true, items, set, budget)?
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

fn int<'a>(value: &ValueRef<'_>) -> Result<ValueRef<'a>, EvalError> {
    match value {
        ValueRef::Number(number) => Ok(ValueRef::Number(number.trunc())),
        ValueRef::Time(time) => Ok(ValueRef::Number(time.since_1970().as_secs() as f64)),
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

/// Whether some of `items` are in `set` if `some` is true, and otherwise whether all are. Items are
/// compared as `in` compares them.
fn in_set<'a>(
    some: bool,
    items: &ValueRef<'_>,
    set: &ValueRef<'_>,
    budget: &mut Budget,
) -> Result<ValueRef<'a>, EvalError> {
    let ValueRef::List(items) = items else { return Err(items.type_error(Type::List)) };
    if !matches!(set, ValueRef::List(_) | ValueRef::Precomputed(_)) {
        return Err(set.type_error(Type::List));
    }
    budget.spend(items.len())?;
    short_circuit(some, items.iter().map(|item| contains(set, &item?, budget))).map(ValueRef::Bool)
}
