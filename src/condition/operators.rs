//! Comparisons and arithmetic. Operands of different types fail.

use std::cmp::Ordering;

use super::datum::{Datum, EvalError, Kind, List};
use super::expr::{Literal, Operator};
use crate::base::budget::Budget;

pub fn apply<'a>(
    operator: Operator,
    left: &Datum<'a>,
    right: &Datum<'a>,
    budget: &mut Budget,
) -> Result<Datum<'a>, EvalError> {
    Ok(Datum::Bool(match operator {
        Operator::Equal => equal(left, right, budget)?,
        Operator::NotEqual => !equal(left, right, budget)?,
        Operator::Less => order(left, right, budget)?.is_lt(),
        Operator::LessOrEqual => order(left, right, budget)?.is_le(),
        Operator::Greater => order(left, right, budget)?.is_gt(),
        Operator::GreaterOrEqual => order(left, right, budget)?.is_ge(),
        Operator::In => contains(right, left, budget)?,
        _ => return arithmetic(operator, left, right, budget),
    }))
}

/// `decisive` if any of the results is, whatever fails beside it; else the first failure.
pub fn settle(
    decisive: bool,
    results: impl Iterator<Item = Result<bool, EvalError>>,
) -> Result<bool, EvalError> {
    let mut outcome = Ok(!decisive);
    for result in results {
        match result {
            Ok(value) if value == decisive => return result,
            Ok(_) => {}
            Err(EvalError::OutOfSteps) => return result,
            Err(_) => outcome = outcome.and(result),
        }
    }
    outcome
}

pub fn equal(left: &Datum<'_>, right: &Datum<'_>, budget: &mut Budget) -> Result<bool, EvalError> {
    budget.spend(1)?;
    match (left, right) {
        (Datum::List(a), Datum::List(b)) if a.len() != b.len() => Ok(false),
        (Datum::List(a), Datum::List(b)) => {
            budget.spend(a.len())?;
            settle(false, a.iter().zip(b.iter()).map(|(a, b)| equal(&a?, &b?, budget)))
        }
        (Datum::Map(a), Datum::Map(b)) => {
            let keys = a.keys(budget)?;
            if keys.len() != b.keys(budget)?.len() {
                return Ok(false);
            }
            let same = |key: Result<Datum<'_>, EvalError>| {
                budget.spend(4)?;
                match (a.get(&key.clone()?, budget)?, b.get(&key?, budget)?) {
                    (Some(a), Some(b)) => equal(&a, &b, budget),
                    _ => Ok(false),
                }
            };
            settle(false, keys.iter().map(same))
        }
        _ => order(left, right, budget).map(Ordering::is_eq),
    }
}

fn order(left: &Datum<'_>, right: &Datum<'_>, budget: &mut Budget) -> Result<Ordering, EvalError> {
    let (a, b) = match (left, right) {
        (Datum::Bool(a), Datum::Bool(b)) => return Ok(a.cmp(b)),
        // Adding zero makes -0 the same as 0. No datum is NaN.
        (Datum::Number(a), Datum::Number(b)) => return Ok((a + 0.0).total_cmp(&(b + 0.0))),
        (Datum::Time(a), Datum::Time(b)) => return Ok(a.cmp(b)),
        (Datum::Duration(a), Datum::Duration(b)) => return Ok(a.cmp(b)),
        (Datum::Bytes(a), Datum::Bytes(b)) => (&**a, &**b),
        _ => match (left.text(), right.text()) {
            (Ok(a), Ok(b)) => (a.as_bytes(), b.as_bytes()),
            _ => return Err(EvalError::Mismatch(left.kind(), right.kind())),
        },
    };
    budget.spend_on_text(a.len().min(b.len()))?;
    Ok(a.cmp(b))
}

fn contains(
    container: &Datum<'_>,
    item: &Datum<'_>,
    budget: &mut Budget,
) -> Result<bool, EvalError> {
    match container {
        Datum::Prepared(Literal::Texts(texts)) => {
            budget.spend_on_text(item.text()?.len())?;
            Ok(texts.contains(item.text()?))
        }
        Datum::List(list) => {
            let is_item = |candidate: Result<Datum<'_>, EvalError>| match candidate {
                Ok(candidate) => equal(item, &candidate, budget),
                Err(error) => {
                    budget.spend(1)?;
                    Err(error)
                }
            };
            settle(true, list.iter().map(is_item))
        }
        Datum::Map(map) => Ok(map.get(item, budget)?.is_some()),
        _ => Err(container.is_not(Kind::List)),
    }
}

fn arithmetic<'a>(
    operator: Operator,
    left: &Datum<'a>,
    right: &Datum<'a>,
    budget: &mut Budget,
) -> Result<Datum<'a>, EvalError> {
    use Datum::{Bytes, Duration, Number, Time};
    use Operator::{Add, Divide, Multiply, Remainder, Subtract};
    const OUT_OF_RANGE: EvalError = EvalError::Invalid(&"a timestamp or duration is out of range");
    match (left, operator, right) {
        (Number(_), Divide | Remainder, Number(0.0)) => {
            Err(EvalError::Invalid(&"division by zero"))
        }
        (Number(a), Add, Number(b)) => Datum::number(a + b),
        (Number(a), Subtract, Number(b)) => Datum::number(a - b),
        (Number(a), Multiply, Number(b)) => Datum::number(a * b),
        (Number(a), Divide, Number(b)) => Datum::number(a / b),
        (Number(a), Remainder, Number(b)) => Datum::number(a % b),
        (Time(time), Add, Duration(span)) | (Duration(span), Add, Time(time)) => {
            time.checked_add(*span).map(Time).or(Err(OUT_OF_RANGE))
        }
        (Time(time), Subtract, Duration(span)) => {
            time.checked_sub(*span).map(Time).or(Err(OUT_OF_RANGE))
        }
        (Time(a), Subtract, Time(b)) => Ok(Duration(a.duration_since(*b))),
        (Duration(a), Add, Duration(b)) => a.checked_add(*b).map(Duration).ok_or(OUT_OF_RANGE),
        (Duration(a), Subtract, Duration(b)) => a.checked_sub(*b).map(Duration).ok_or(OUT_OF_RANGE),
        (Datum::List(a), Add, Datum::List(b)) => {
            budget.spend(4 + 2 * (a.len() + b.len()))?;
            Ok(Datum::List(List::Built(a.iter().chain(b.iter()).collect::<Result<_, _>>()?)))
        }
        (Bytes(a), Add, Bytes(b)) => {
            budget.spend(4 + (a.len() + b.len()) / 8)?;
            Ok(Bytes([&**a, &**b].concat().into()))
        }
        _ => match (left.text(), operator, right.text()) {
            (Ok(a), Add, Ok(b)) => {
                budget.spend(4 + (a.len() + b.len()) / 8)?;
                Ok(Datum::BuiltText([a, b].concat().into()))
            }
            _ => Err(EvalError::Mismatch(left.kind(), right.kind())),
        },
    }
}
