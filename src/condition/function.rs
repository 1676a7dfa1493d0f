//! The functions that conditions may call: their names, and how each is called.

use std::ops::RangeInclusive;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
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
    Replace,
    Substring,
    IndexOf,
    LastIndexOf,
    CharAt,
    Join,
    SetsContains,
    SetsIntersects,
    Get(Getter),
    Optional(OptionalMethod),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum OptionalMethod {
    HasValue,
    Value,
    OrValue,
    Or,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Getter {
    FullYear,
    Month,
    DayOfYear,
    DayOfMonth,
    Date,
    DayOfWeek,
    Hours,
    Minutes,
    Seconds,
    Milliseconds,
}

#[derive(Clone, Copy, PartialEq)]
pub enum CallStyle {
    /// `x.name()`
    Method,
    /// `name(x)`
    Global,
    Either,
}

pub struct Signature {
    pub name: &'static str,
    pub function: Function,
    pub style: CallStyle,
    /// How many arguments the function takes. A method's receiver counts as one.
    pub arguments: RangeInclusive<usize>,
    pub example: &'static str,
}

const fn signature(
    name: &'static str,
    function: Function,
    style: CallStyle,
    arguments: RangeInclusive<usize>,
    example: &'static str,
) -> Signature {
    Signature { name, function, style, arguments, example }
}

const fn getter(name: &'static str, getter: Getter) -> Signature {
    signature(
        name,
        Function::Get(getter),
        CallStyle::Method,
        1..=2,
        "now.getHours(\"Europe/Paris\")",
    )
}

pub static SIGNATURES: &[Signature] = &[
    signature("size", Function::Size, CallStyle::Either, 1..=1, "size(x)"),
    signature("contains", Function::Contains, CallStyle::Method, 2..=2, "text.contains(part)"),
    signature(
        "startsWith",
        Function::StartsWith,
        CallStyle::Method,
        2..=2,
        "text.startsWith(part)",
    ),
    signature("endsWith", Function::EndsWith, CallStyle::Method, 2..=2, "text.endsWith(part)"),
    signature("matches", Function::Matches, CallStyle::Either, 2..=2, "text.matches(regex)"),
    signature("lowerAscii", Function::LowerAscii, CallStyle::Method, 1..=1, "text.lowerAscii()"),
    signature("upperAscii", Function::UpperAscii, CallStyle::Method, 1..=1, "text.upperAscii()"),
    signature("split", Function::Split, CallStyle::Method, 2..=3, "text.split(\",\")"),
    signature("trim", Function::Trim, CallStyle::Method, 1..=1, "text.trim()"),
    signature("int", Function::Int, CallStyle::Global, 1..=1, "int(x)"),
    signature("double", Function::Double, CallStyle::Global, 1..=1, "double(x)"),
    signature("string", Function::String, CallStyle::Global, 1..=1, "string(x)"),
    signature(
        "timestamp",
        Function::Timestamp,
        CallStyle::Global,
        1..=1,
        "timestamp(\"2031-03-01T12:30:00Z\")",
    ),
    signature("duration", Function::Duration, CallStyle::Global, 1..=1, "duration(\"1h30m\")"),
    signature(
        "inCidr",
        Function::InCidr,
        CallStyle::Global,
        2..=2,
        "inCidr(environment.ip, \"10.0.0.0/8\")",
    ),
    signature("replace", Function::Replace, CallStyle::Method, 3..=4, "text.replace(old, new)"),
    signature(
        "substring",
        Function::Substring,
        CallStyle::Method,
        2..=3,
        "text.substring(start, end)",
    ),
    signature("indexOf", Function::IndexOf, CallStyle::Method, 2..=3, "text.indexOf(part)"),
    signature(
        "lastIndexOf",
        Function::LastIndexOf,
        CallStyle::Method,
        2..=3,
        "text.lastIndexOf(part)",
    ),
    signature("charAt", Function::CharAt, CallStyle::Method, 2..=2, "text.charAt(0)"),
    signature("join", Function::Join, CallStyle::Method, 1..=2, "list.join(\",\")"),
    signature(
        "sets.contains",
        Function::SetsContains,
        CallStyle::Global,
        2..=2,
        "sets.contains(list, sublist)",
    ),
    signature(
        "sets.intersects",
        Function::SetsIntersects,
        CallStyle::Global,
        2..=2,
        "sets.intersects(list, other)",
    ),
    signature(
        "hasValue",
        Function::Optional(OptionalMethod::HasValue),
        CallStyle::Method,
        1..=1,
        "subject.?team.hasValue()",
    ),
    signature(
        "value",
        Function::Optional(OptionalMethod::Value),
        CallStyle::Method,
        1..=1,
        "subject.?team.value()",
    ),
    signature(
        "orValue",
        Function::Optional(OptionalMethod::OrValue),
        CallStyle::Method,
        2..=2,
        "subject.?team.orValue(\"\")",
    ),
    signature(
        "or",
        Function::Optional(OptionalMethod::Or),
        CallStyle::Method,
        2..=2,
        "subject.?team.or(subject.?group)",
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
    /// Whether it gives a boolean.
    pub fn is_test(self) -> bool {
        matches!(
            self,
            Self::Contains
                | Self::StartsWith
                | Self::EndsWith
                | Self::Matches
                | Self::InCidr
                | Self::SetsContains
                | Self::SetsIntersects
                | Self::Optional(OptionalMethod::HasValue)
        )
    }
    pub fn signature(self) -> Option<&'static Signature> {
        SIGNATURES.iter().find(|signature| signature.function == self)
    }
}
