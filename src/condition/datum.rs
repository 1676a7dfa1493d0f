//! Values while a condition runs. They borrow from the request and the policy where they can.

use std::fmt;
use std::rc::Rc;

use jiff::{SignedDuration, Timestamp};

use super::expr::{Literal, Root};
use super::operators::equal;
use super::scope::Scope;
use crate::base::budget::{Budget, OutOfSteps};
use crate::base::value::{Attributes, Value, is_exact};

/// Why a condition could not be evaluated. It never holds a request's values, so it can be logged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EvalError {
    Absent,
    Mismatch(Kind, Kind),
    Unexpected { wanted: Kind, found: Kind },
    Invalid(&'static &'static str),
    OutOfSteps,
}

impl From<OutOfSteps> for EvalError {
    fn from(_: OutOfSteps) -> Self {
        Self::OutOfSteps
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Boolean,
    Number,
    String,
    Bytes,
    List,
    Map,
    Timestamp,
    Duration,
}

#[derive(Clone)]
pub enum Datum<'a> {
    Bool(bool),
    Number(f64),
    Text(&'a str),
    BuiltText(Rc<str>),
    Bytes(Rc<[u8]>),
    Time(Timestamp),
    Duration(SignedDuration),
    List(List<'a>),
    Map(Map<'a>),
    /// An argument that was prepared at load, such as a regex.
    Prepared(&'a Literal),
}

#[derive(Clone)]
pub enum List<'a> {
    Values(&'a [Value]),
    Roles(&'a [&'a str]),
    Built(Rc<[Datum<'a>]>),
}

#[derive(Clone)]
pub enum Map<'a> {
    Attributes(&'a Attributes),
    Root(&'a Scope<'a>, Root),
    Built(Rc<[[Datum<'a>; 2]]>),
}

impl<'a> Datum<'a> {
    pub fn read(value: &'a Value) -> Result<Self, EvalError> {
        Ok(match value {
            Value::Null => return Err(EvalError::Invalid(&"a list holds a null")),
            Value::Bool(flag) => Self::Bool(*flag),
            Value::Number(number) => Self::number(*number)?,
            Value::String(text) => Self::Text(text),
            Value::List(items) => Self::List(List::Values(items)),
            Value::Map(map) => Self::Map(Map::Attributes(map)),
        })
    }

    pub fn number(number: f64) -> Result<Self, EvalError> {
        if is_exact(number) {
            Ok(Self::Number(number))
        } else {
            Err(EvalError::Invalid(&"a number is NaN, infinite, or too large to be exact (2^53)"))
        }
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Bool(_) => Kind::Boolean,
            Self::Number(_) => Kind::Number,
            Self::Text(_) | Self::BuiltText(_) | Self::Prepared(_) => Kind::String,
            Self::Bytes(_) => Kind::Bytes,
            Self::Time(_) => Kind::Timestamp,
            Self::Duration(_) => Kind::Duration,
            Self::List(_) => Kind::List,
            Self::Map(_) => Kind::Map,
        }
    }

    pub fn is_not(&self, wanted: Kind) -> EvalError {
        EvalError::Unexpected { wanted, found: self.kind() }
    }

    pub fn text(&self) -> Result<&str, EvalError> {
        match self {
            Self::Text(text) => Ok(text),
            Self::BuiltText(text) => Ok(text),
            _ => Err(self.is_not(Kind::String)),
        }
    }
}

impl<'a> List<'a> {
    pub fn len(&self) -> usize {
        match self {
            Self::Values(items) => items.len(),
            Self::Roles(roles) => roles.len(),
            Self::Built(items) => items.len(),
        }
    }

    pub fn get(&self, index: usize) -> Result<Datum<'a>, EvalError> {
        let item = match self {
            Self::Values(items) => items.get(index).map(Datum::read),
            Self::Roles(roles) => roles.get(index).map(|role| Ok(Datum::Text(role))),
            Self::Built(items) => items.get(index).cloned().map(Ok),
        };
        item.unwrap_or(Err(EvalError::Invalid(&"an index is past the end of its list")))
    }

    pub fn iter(&self) -> impl Iterator<Item = Result<Datum<'a>, EvalError>> {
        (0..self.len()).map(|index| self.get(index))
    }
}

impl<'a> Map<'a> {
    pub fn get(
        &self,
        key: &Datum<'_>,
        budget: &mut Budget,
    ) -> Result<Option<Datum<'a>>, EvalError> {
        budget.spend_on_text(key.text().map_or(0, str::len))?;
        match self {
            Self::Attributes(map) => map.get(key.text()?).map(Datum::read).transpose(),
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

    pub fn keys(&self, budget: &mut Budget) -> Result<List<'a>, EvalError> {
        Ok(List::Built(match self {
            Self::Attributes(map) => {
                budget.spend(map.slots())?;
                map.iter().map(|(key, _)| Datum::Text(key)).collect()
            }
            Self::Root(scope, root) => {
                scope.names(*root, budget)?.into_iter().map(Datum::Text).collect()
            }
            Self::Built(entries) => {
                budget.spend(entries.len())?;
                entries.iter().map(|[key, _]| key.clone()).collect()
            }
        }))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Boolean => "a boolean",
            Self::Number => "a number",
            Self::String => "a string",
            Self::Bytes => "bytes",
            Self::List => "a list",
            Self::Map => "a map",
            Self::Timestamp => "a timestamp",
            Self::Duration => "a duration",
        })
    }
}

impl fmt::Display for EvalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absent => f.write_str("an attribute is absent"),
            Self::Mismatch(left, right) => {
                write!(f, "the operator does not take {left} and {right}")
            }
            Self::Unexpected { wanted, found } => write!(f, "expected {wanted}, found {found}"),
            Self::Invalid(why) => f.write_str(why),
            Self::OutOfSteps => f.write_str("evaluation is past its limit of steps"),
        }
    }
}
