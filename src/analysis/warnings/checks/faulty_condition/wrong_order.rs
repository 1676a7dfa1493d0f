//! Numbers that are ordered as text, weekdays counted from Monday, or a slip around 0.
//!
//! As text, `"9"` is more than `"100"`. Sunday is weekday 0.
//!
//! Slip: `params.n > "100"`
//!
//! Fix: `int(params.n) > 100`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::base::value::Value;
use crate::condition::cidr;
use crate::condition::expr::{Expr, Operator};
use crate::condition::function::Function;
use crate::condition::infer::comparison::{Comparison, Test};
use crate::condition::types::StaticType;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let Test::Order(operator) = comparison.test else { return None };
    let is_size = matches!(comparison.operand.inlined(), Expr::Call(Function::Size, _));
    let is_position = match comparison.operand.inlined() {
        Expr::Call(Function::IndexOf, arguments) => arguments.get(1).is_some_and(is_word),
        _ => false,
    };
    let is_weekday = comparison.kind == StaticType::Between(0, 6);
    let is_literal = matches!(comparison.source, Expr::Literal(_));
    match (comparison.value, operator) {
        (Value::String(text), _) if is_amount(text) => {
            let what =
                format!("is compared with {} as text, in which 9 comes after 10", quote(text));
            comparison.error(&what, "put `int(…)` around it, and write the number without quotes")
        }
        (Value::String(text), _) if cidr::address(text).is_some() => comparison.error(
            &format!("is compared with {} as text, and not as an address", quote(text)),
            "use `inCidr`",
        ),
        (Value::Number(0.0), Operator::Greater) if is_position && is_literal => comparison
            .error("is 0 for a match at the very start, which `> 0` misses", "use `contains`"),
        (Value::Number(0.0), Operator::Less | Operator::GreaterOrEqual)
            if is_size && is_literal =>
        {
            comparison.error(
                "is never below 0, so the comparison always has one result",
                "write `== 0` or `> 0`",
            )
        }
        (Value::Number(6.0), Operator::GreaterOrEqual)
        | (Value::Number(5.0), Operator::Greater)
            if is_weekday && !comparison.is_repeated =>
        {
            comparison.error(
                "is 0 on Sunday, so this is Saturday alone",
                "for the weekend, write `in [0, 6]`",
            )
        }
        (Value::Number(6.0), Operator::Less) | (Value::Number(5.0), Operator::LessOrEqual)
            if is_weekday && !comparison.is_repeated =>
        {
            comparison.error(
                "is 0 on Sunday, so this includes Sunday",
                "for Monday to Friday, write `in [1, 2, 3, 4, 5]`",
            )
        }
        _ => None,
    }
}

/// Years, dates, postcodes and numbers that are padded with zeros have one length, and sort well.
fn is_amount(text: &str) -> bool {
    let is_round = text.ends_with("000") && text != "2000";
    (text.len() < 4 || is_round) && !text.starts_with('0') && text.parse::<u32>().is_ok()
}

/// `indexOf("@") > 0` is a way to ask for something before the `@`.
fn is_word(expr: &Expr) -> bool {
    expr.written_value()
        .and_then(Value::as_str)
        .is_some_and(|text| text.starts_with(char::is_alphabetic))
}
