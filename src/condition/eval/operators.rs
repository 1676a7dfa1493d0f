//! Comparisons and arithmetic. Operands of different types fail.

use std::cmp::Ordering;

use super::time::{OUT_OF_RANGE, is_in_range};
use super::value::{List, Map, ValueRef};
use crate::base::budget::Budget;
use crate::base::text::fold_case;
use crate::base::value::Attributes;
use crate::condition::error::{EvalError, Type};
use crate::condition::expr::{Operator, Precomputed};
use crate::condition::instant::Instant;

pub fn apply<'a>(
    operator: Operator,
    left: &ValueRef<'a>,
    right: &ValueRef<'a>,
    budget: &mut Budget,
) -> Result<ValueRef<'a>, EvalError> {
    Ok(ValueRef::Bool(match operator {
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

/// CEL's `||` if `decisive` is true, and its `&&` if it is false. A result equal to `decisive` is
/// the answer, even if an earlier result is an error. If there is no such result, the first error
/// is the answer. Running out of steps ends the evaluation at once.
pub fn short_circuit(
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

pub fn equal(
    left: &ValueRef<'_>,
    right: &ValueRef<'_>,
    budget: &mut Budget,
) -> Result<bool, EvalError> {
    budget.spend(1)?;
    match (left, right) {
        (ValueRef::List(a), ValueRef::List(b)) if a.len() != b.len() => Ok(false),
        (ValueRef::List(a), ValueRef::List(b)) => {
            budget.spend(a.len())?;
            short_circuit(false, a.iter().zip(b.iter()).map(|(a, b)| equal(&a?, &b?, budget)))
        }
        (ValueRef::Map(a), ValueRef::Map(b)) => {
            // Keys are looked up in `b`, so a body goes there, where another letter case is noticed.
            let (a, b) =
                if matches!(a, Map::Attributes(it) if it.is_caseless()) { (b, a) } else { (a, b) };
            let keys = a.keys(budget)?;
            if keys.len() != b.keys(budget)?.len() {
                return Ok(false);
            }
            let same = |key: Result<ValueRef<'_>, EvalError>| {
                budget.spend(4)?;
                match (a.get(&key.clone()?, budget)?, b.get(&key?, budget)?) {
                    (Some(a), Some(b)) => equal(&a, &b, budget),
                    _ => Ok(false),
                }
            };
            short_circuit(false, keys.iter().map(same))
        }
        _ => order(left, right, budget).map(Ordering::is_eq),
    }
}

fn order(
    left: &ValueRef<'_>,
    right: &ValueRef<'_>,
    budget: &mut Budget,
) -> Result<Ordering, EvalError> {
    let (a, b) = match (left, right) {
        (ValueRef::Bool(a), ValueRef::Bool(b)) => return Ok(a.cmp(b)),
        // Adding zero makes -0 the same as 0. No number here is NaN.
        (ValueRef::Number(a), ValueRef::Number(b)) => return Ok((a + 0.0).total_cmp(&(b + 0.0))),
        (ValueRef::Time(a), ValueRef::Time(b)) => return Ok(a.cmp(b)),
        (ValueRef::Duration(a), ValueRef::Duration(b)) => return Ok(a.cmp(b)),
        (ValueRef::Bytes(a), ValueRef::Bytes(b)) => (&**a, &**b),
        _ => match (left.text(), right.text()) {
            (Ok(a), Ok(b)) => (a.as_bytes(), b.as_bytes()),
            _ => return Err(EvalError::Mismatch(left.kind(), right.kind())),
        },
    };
    budget.spend_on_text(a.len().min(b.len()))?;
    Ok(a.cmp(b))
}

pub fn contains(
    container: &ValueRef<'_>,
    item: &ValueRef<'_>,
    budget: &mut Budget,
) -> Result<bool, EvalError> {
    match container {
        ValueRef::Precomputed(Precomputed::StringSet(texts)) => {
            budget.spend_on_text(item.text()?.len())?;
            Ok(texts.contains(item.text()?))
        }
        ValueRef::List(list) => {
            let is_item = |candidate: Result<ValueRef<'_>, EvalError>| match candidate {
                Ok(candidate) => equal(item, &candidate, budget),
                Err(error) => {
                    budget.spend(1)?;
                    Err(error)
                }
            };
            short_circuit(true, list.iter().map(is_item))
        }
        ValueRef::Map(map) => Ok(map.get(item, budget)?.is_some()),
        _ => Err(container.type_error(Type::List)),
    }
}

fn arithmetic<'a>(
    operator: Operator,
    left: &ValueRef<'a>,
    right: &ValueRef<'a>,
    budget: &mut Budget,
) -> Result<ValueRef<'a>, EvalError> {
    use Operator::{Add, Divide, Multiply, Remainder, Subtract};
    use ValueRef::{Bytes, Duration, Number, Time};

    let time = |span: Option<_>| span.and_then(Instant::after_1970).map(Time).ok_or(OUT_OF_RANGE);
    let duration = |span: Option<_>| span.filter(is_in_range).map(Duration).ok_or(OUT_OF_RANGE);
    match (left, operator, right) {
        (Number(_), Divide | Remainder, Number(0.0)) => {
            Err(EvalError::Invalid(&"division by zero"))
        }
        (Number(a), Add, Number(b)) => ValueRef::number(a + b),
        (Number(a), Subtract, Number(b)) => ValueRef::number(a - b),
        (Number(a), Multiply, Number(b)) => ValueRef::number(a * b),
        (Number(a), Divide, Number(b)) => ValueRef::number(a / b),
        (Number(a), Remainder, Number(b)) => ValueRef::number(a % b),
        (Time(start), Add, Duration(span)) | (Duration(span), Add, Time(start)) => {
            time(start.since_1970().checked_add(*span))
        }
        (Time(start), Subtract, Duration(span)) => time(start.since_1970().checked_sub(*span)),
        (Time(a), Subtract, Time(b)) => duration(a.since_1970().checked_sub(b.since_1970())),
        (Duration(a), Add, Duration(b)) => duration(a.checked_add(*b)),
        (Duration(a), Subtract, Duration(b)) => duration(a.checked_sub(*b)),
        (ValueRef::List(a), Add, ValueRef::List(b)) => {
            budget.spend(4 + 2 * (a.len() + b.len()))?;
            Ok(ValueRef::List(List::Built(a.iter().chain(b.iter()).collect::<Result<_, _>>()?)))
        }
        (Bytes(a), Add, Bytes(b)) => {
            budget.spend(4 + (a.len() + b.len()) / 8)?;
            Ok(Bytes([&**a, &**b].concat().into()))
        }
        _ => match (left.text(), operator, right.text()) {
            (Ok(a), Add, Ok(b)) => {
                budget.spend(4 + (a.len() + b.len()) / 8)?;
                Ok(ValueRef::BuiltText([a, b].concat().into()))
            }
            _ => Err(EvalError::Mismatch(left.kind(), right.kind())),
        },
    }
}

impl<'a> Map<'a> {
    /// The value under a key. Keys of a map literal are compared as `==` compares.
    pub fn get(
        &self,
        key: &ValueRef<'_>,
        budget: &mut Budget,
    ) -> Result<Option<ValueRef<'a>>, EvalError> {
        budget.spend_on_text(key.text().map_or(0, str::len))?;
        match self {
            Self::Attributes(map) => match map.get(key.text()?) {
                None if map.is_caseless() => {
                    check_no_other_case(map, key.text()?, budget)?;
                    Ok(None)
                }
                found => found.map(ValueRef::read).transpose(),
            },
            Self::Root(scope, root) => scope.get(*root, key.text()?),
            Self::Built(entries) => {
                let mut found = Ok(None);
                for [candidate, value] in entries.iter() {
                    match equal(key, candidate, budget) {
                        Ok(true) => return Ok(Some(value.clone())),
                        Ok(false) => {}
                        Err(error) => found = Err(error),
                    }
                }
                found
            }
        }
    }
}

/// A condition must not find `name` absent where the app would read `Name` as it.
fn check_no_other_case(map: &Attributes, key: &str, budget: &mut Budget) -> Result<(), EvalError> {
    for name in map.names().filter(|name| *name != key) {
        let steps_a_character = if name.is_ascii() && key.is_ascii() { 0 } else { 8 };
        budget.spend(1 + steps_a_character * name.len().min(key.len()))?;
        if fold_case(name).eq(fold_case(key)) {
            return Err(EvalError::Unreadable(&"the body has the key in another letter case"));
        }
    }
    Ok(())
}
