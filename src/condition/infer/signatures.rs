//! The types that functions and arithmetic take and give.

use crate::condition::error::Type::{
    self, Boolean, Bytes, Duration, List, Map, Number, String, Timestamp,
};
use crate::condition::expr::Operator;
use crate::condition::function::{Function, Getter, OptionalMethod};
use crate::condition::types::{StaticType, TextForm};

/// The types that an argument may have, where none means any. A method's receiver is the first.
pub fn argument(function: Function, position: usize) -> &'static [Type] {
    use Function as F;
    match (function, position) {
        (F::Optional(_), _) => &[],
        (F::Size, _) => &[String, Bytes, List, Map],
        (F::Int | F::Timestamp, _) => &[Number, String, Timestamp],
        (F::Double, _) => &[Number, String],
        (F::Duration, _) => &[String, Duration],
        (F::String, _) => &[String, Number, Boolean, Bytes, Timestamp, Duration],
        (F::InCidr, 1) => &[String, List],
        (F::Join, 0) | (F::SetsContains | F::SetsIntersects, _) => &[List],
        (F::Get(_), 0) => &[Timestamp, Duration],
        (F::Split | F::IndexOf | F::LastIndexOf, 2)
        | (F::Replace, 3)
        | (F::Substring | F::CharAt, 1..) => &[Number],
        _ => &[String],
    }
}

pub fn result(function: Function, arguments: &[StaticType]) -> StaticType {
    use Function as F;
    match function {
        _ if function.is_test() => StaticType::BOOLEAN,
        F::Optional(OptionalMethod::Value) => arguments.first().cloned().unwrap_or_default(),
        // A fallback often lies outside what the value can be, as in `environment.?ip.orValue("")`.
        F::Optional(_) => StaticType::union(arguments.iter().cloned()),
        F::LowerAscii => StaticType::Text(TextForm::Lower),
        F::UpperAscii => StaticType::Text(TextForm::Upper),
        F::Split => StaticType::list(StaticType::STRING),
        F::Timestamp => StaticType::Scalar(Timestamp),
        F::Duration => StaticType::Scalar(Duration),
        F::Get(getter) if arguments.first().and_then(StaticType::kind) == Some(Timestamp) => {
            range(getter)
        }
        F::Size | F::Int | F::Double | F::IndexOf | F::LastIndexOf | F::Get(_) => {
            StaticType::NUMBER
        }
        _ => StaticType::STRING,
    }
}

fn range(getter: Getter) -> StaticType {
    match getter {
        Getter::FullYear | Getter::Milliseconds => StaticType::NUMBER,
        Getter::Month => StaticType::Between(0, 11),
        Getter::DayOfYear => StaticType::Between(0, 365),
        Getter::DayOfMonth => StaticType::Between(0, 30),
        Getter::Date => StaticType::Between(1, 31),
        Getter::DayOfWeek => StaticType::Between(0, 6),
        Getter::Hours => StaticType::Between(0, 23),
        Getter::Minutes | Getter::Seconds => StaticType::Between(0, 59),
    }
}

/// `None` if the operator takes no such operands.
pub fn arithmetic(operator: Operator, left: &StaticType, right: &StaticType) -> Option<StaticType> {
    let overloads: &[[Type; 3]] = match operator {
        Operator::Add => &[
            [Number; 3],
            [String; 3],
            [Bytes; 3],
            [List; 3],
            [Duration; 3],
            [Timestamp, Duration, Timestamp],
            [Duration, Timestamp, Timestamp],
        ],
        Operator::Subtract => &[
            [Number; 3],
            [Duration; 3],
            [Timestamp, Duration, Timestamp],
            [Timestamp, Timestamp, Duration],
        ],
        _ => &[[Number; 3]],
    };
    let fitting = overloads.iter().filter(|[a, b, _]| left.may_be(*a) && right.may_be(*b));
    let results = fitting.map(|[.., result]| match result {
        List => StaticType::list(left.items().or(&right.items())),
        scalar => StaticType::Scalar(*scalar),
    });
    results.reduce(|all, next| all.or(&next))
}
