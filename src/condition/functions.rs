//! The functions that conditions may call.

use std::ops::RangeInclusive;

use super::cidr::{self, Ranges};
use super::datum::{Datum, EvalError, Kind, List};
use super::expr::Literal;
use super::regex::Matcher;
use super::time::{self, Getter};
use crate::base::budget::Budget;
use crate::base::value::{Value, whole};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Function {
    Size,
    Contains,
    StartsWith,
    EndsWith,
    Matches,
    LowerAscii,
    UpperAscii,
    Split,
    Trim,
    Int,
    Double,
    String,
    Timestamp,
    Duration,
    InCidr,
    Get(Getter),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// `x.name()`
    Method,
    /// `name(x)`
    Global,
    Either,
}

pub struct Signature {
    pub name: &'static str,
    pub function: Function,
    pub style: Style,
    /// A method's receiver counts.
    pub arguments: RangeInclusive<usize>,
    pub example: &'static str,
}

const fn signature(
    name: &'static str,
    function: Function,
    style: Style,
    arguments: RangeInclusive<usize>,
    example: &'static str,
) -> Signature {
    Signature { name, function, style, arguments, example }
}

const fn getter(name: &'static str, getter: Getter) -> Signature {
    signature(name, Function::Get(getter), Style::Method, 1..=2, "now.getHours(\"Europe/Paris\")")
}

pub static SIGNATURES: &[Signature] = &[
    signature("size", Function::Size, Style::Either, 1..=1, "size(x)"),
    signature("contains", Function::Contains, Style::Method, 2..=2, "text.contains(part)"),
    signature("startsWith", Function::StartsWith, Style::Method, 2..=2, "text.startsWith(part)"),
    signature("endsWith", Function::EndsWith, Style::Method, 2..=2, "text.endsWith(part)"),
    signature("matches", Function::Matches, Style::Either, 2..=2, "text.matches(regex)"),
    signature("lowerAscii", Function::LowerAscii, Style::Method, 1..=1, "text.lowerAscii()"),
    signature("upperAscii", Function::UpperAscii, Style::Method, 1..=1, "text.upperAscii()"),
    signature("split", Function::Split, Style::Method, 2..=3, "text.split(\",\")"),
    signature("trim", Function::Trim, Style::Method, 1..=1, "text.trim()"),
    signature("int", Function::Int, Style::Global, 1..=1, "int(x)"),
    signature("double", Function::Double, Style::Global, 1..=1, "double(x)"),
    signature("string", Function::String, Style::Global, 1..=1, "string(x)"),
    signature(
        "timestamp",
        Function::Timestamp,
        Style::Global,
        1..=1,
        "timestamp(\"2031-03-01T12:30:00Z\")",
    ),
    signature("duration", Function::Duration, Style::Global, 1..=1, "duration(\"1h30m\")"),
    signature(
        "inCidr",
        Function::InCidr,
        Style::Global,
        2..=2,
        "inCidr(environment.ip, \"10.0.0.0/8\")",
    ),
    getter("getFullYear", Getter::FullYear),
    getter("getMonth", Getter::Month),
    getter("getDayOfYear", Getter::DayOfYear),
    getter("getDayOfMonth", Getter::DayOfMonth),
    getter("getDate", Getter::Date),
    getter("getDayOfWeek", Getter::DayOfWeek),
    getter("getHours", Getter::Hours),
    getter("getMinutes", Getter::Minutes),
    getter("getSeconds", Getter::Seconds),
    getter("getMilliseconds", Getter::Milliseconds),
];

impl Function {
    pub fn signature(self) -> Option<&'static Signature> {
        SIGNATURES.iter().find(|signature| signature.function == self)
    }

    pub fn call<'a>(
        self,
        arguments: &[Datum<'a>],
        budget: &mut Budget,
    ) -> Result<Datum<'a>, EvalError> {
        budget.spend_on_text(
            4 * arguments.iter().map(|it| it.text().map_or(0, str::len)).sum::<usize>(),
        )?;
        let built = |text: &str| Datum::BuiltText(text.into());
        Ok(match (self, arguments) {
            (Self::Size, [value]) => Datum::Number(size(value, budget)? as f64),
            (Self::Contains, [text, part]) => Datum::Bool(text.text()?.contains(part.text()?)),
            (Self::StartsWith, [text, part]) => Datum::Bool(text.text()?.starts_with(part.text()?)),
            (Self::EndsWith, [text, part]) => Datum::Bool(text.text()?.ends_with(part.text()?)),
            (Self::Matches, [text, Datum::Prepared(Literal::Regex(regex))]) => {
                Datum::Bool(regex.is_match(text.text()?, budget)?)
            }
            (Self::Matches, [text, regex]) => Datum::Bool(
                Matcher::from_request(regex.text()?, budget)?.is_match(text.text()?, budget)?,
            ),
            (Self::LowerAscii, [text]) => built(&text.text()?.to_ascii_lowercase()),
            (Self::UpperAscii, [text]) => built(&text.text()?.to_ascii_uppercase()),
            (Self::Trim, [text]) => built(text.text()?.trim()),
            (Self::Split, [text, separator, most @ ..]) => {
                split(text.text()?, separator.text()?, most.first(), budget)?
            }
            (Self::Int, [value]) => int(value)?,
            (Self::Double, [Datum::Number(number)]) => Datum::Number(*number),
            (Self::Double, [text]) => Datum::number(
                text.text()?.parse().or(Err(EvalError::Invalid(&"a string is not a number")))?,
            )?,
            (Self::String, [value]) => {
                budget.spend(16)?;
                string(value)?
            }
            (Self::Timestamp, [value]) => {
                budget.spend(8)?;
                Datum::Time(time::timestamp(value)?)
            }
            (Self::Duration, [value]) => time::duration(value, budget).map(Datum::Duration)?,
            (Self::InCidr, [address, ranges]) => {
                Datum::Bool(in_cidr(address.text()?, ranges, budget)?)
            }
            (Self::Get(getter), [value, zone @ ..]) => getter.get(value, zone.first(), budget)?,
            _ => return Err(EvalError::Invalid(&"a function has the wrong number of arguments")),
        })
    }
}

fn size(value: &Datum<'_>, budget: &mut Budget) -> Result<usize, EvalError> {
    match value {
        Datum::List(list) => Ok(list.len()),
        Datum::Map(map) => Ok(map.keys(budget)?.len()),
        Datum::Bytes(bytes) => Ok(bytes.len()),
        text => Ok(text.text()?.chars().count()),
    }
}

/// As in CEL's strings extension: at most `most` parts unless it is negative, and an empty
/// separator splits into characters.
fn split<'a>(
    text: &str,
    separator: &str,
    most: Option<&Datum<'_>>,
    budget: &mut Budget,
) -> Result<Datum<'a>, EvalError> {
    let most = match most {
        None => usize::MAX,
        Some(Datum::Number(number)) => usize::try_from(*number as i64).unwrap_or(usize::MAX),
        Some(other) => return Err(other.is_not(Kind::Number)),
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
        parts.push(Datum::BuiltText(split.map_or(text, |(part, _)| part).into()));
        rest = split.map(|(_, after)| after);
    }
    Ok(Datum::List(List::Built(parts.into())))
}

fn int<'a>(value: &Datum<'_>) -> Result<Datum<'a>, EvalError> {
    match value {
        Datum::Number(number) => Ok(Datum::Number(number.trunc())),
        Datum::Time(time) => Ok(Datum::Number(time.as_second() as f64)),
        text => {
            let integer: i64 = text
                .text()?
                .parse()
                .or(Err(EvalError::Invalid(&"a string is not a whole number")))?;
            Datum::number(integer as f64)
        }
    }
}

fn string<'a>(value: &Datum<'a>) -> Result<Datum<'a>, EvalError> {
    let text = match value {
        Datum::Bool(flag) => flag.to_string(),
        Datum::Number(number) => {
            whole(*number).map_or_else(|| Value::Number(*number).to_string(), |it| it.to_string())
        }
        Datum::Time(time) => time.to_string(),
        Datum::Duration(span) => format!("{}s", span.as_secs_f64()),
        Datum::Bytes(bytes) => {
            str::from_utf8(bytes).or(Err(EvalError::Invalid(&"bytes are not UTF-8")))?.to_owned()
        }
        text => return text.text().map(|_| text.clone()),
    };
    Ok(Datum::BuiltText(text.into()))
}

fn in_cidr(address: &str, ranges: &Datum<'_>, budget: &mut Budget) -> Result<bool, EvalError> {
    budget.spend(4)?;
    let address =
        cidr::address(address).ok_or(EvalError::Invalid(&"a string is not an IP address"))?;
    let mut parse = |range: Result<Datum<'_>, EvalError>| {
        budget.spend(8)?;
        cidr::range(range?.text()?).ok_or(EvalError::Invalid(&"a string is not an IP range"))
    };
    Ok(match ranges {
        Datum::Prepared(Literal::Ranges(ranges)) => ranges.contains(address),
        Datum::List(list) => {
            Ranges::new(list.iter().map(parse).collect::<Result<_, _>>()?).contains(address)
        }
        range => parse(Ok(range.clone()))?.contains(&address),
    })
}
