//! An hour, a day or a month that does not exist.
//!
//! Weekdays and months count from 0.
//!
//! Slip: `environment.weekday == 7`
//!
//! Fix: `environment.weekday == 0`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::value::Value;
use crate::condition::expr::{Expr, Operator};
use crate::condition::infer::comparison::{Comparison, Test};
use crate::condition::types::StaticType;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let StaticType::Between(least, most) = comparison.kind else { return None };
    let Value::Number(number) = *comparison.value else { return None };
    if number.fract() != 0.0 && matches!(comparison.source, Expr::Literal(_)) {
        let what = format!("is a whole number, unlike {number}");
        return comparison
            .error(&what, "for a time of day, compare `now.getHours() * 60 + now.getMinutes()`");
    }
    let low = f64::from(least);
    let high = f64::from(most);
    let can_hold = match comparison.test {
        // A constant outside the range switches a window off.
        Test::Order(_) if !matches!(comparison.source, Expr::Literal(_)) => true,
        Test::Order(Operator::Less) => low < number,
        Test::Order(Operator::LessOrEqual) => low <= number,
        Test::Order(Operator::Greater) => high > number,
        Test::Order(_) => high >= number,
        _ => (low..=high).contains(&number),
    };
    if can_hold {
        return None;
    }
    let what = format!(
        "runs from {least} to {most}, so its comparison with {number} always has one result"
    );
    comparison.error(&what, "compare with a number in that range")
}
