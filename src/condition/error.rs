//! Why a condition could not be evaluated.

use std::fmt;

use crate::base::budget::OutOfSteps;

/// An evaluation error. It never holds a value from the request, so it is safe to log.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EvalError {
    Absent,
    Mismatch(Type, Type),
    Unexpected {
        wanted: Type,
        found: Type,
    },
    /// The double reference keeps this type, and so every result, small.
    Invalid(&'static &'static str),
    Unreadable(&'static &'static str),
    OutOfSteps,
}

impl From<OutOfSteps> for EvalError {
    fn from(_: OutOfSteps) -> Self {
        Self::OutOfSteps
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Type {
    Boolean,
    Number,
    String,
    Bytes,
    List,
    Map,
    Timestamp,
    Duration,
}

impl fmt::Display for Type {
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
            Self::Invalid(why) | Self::Unreadable(why) => f.write_str(why),
            Self::OutOfSteps => f.write_str("evaluation is past its limit of steps"),
        }
    }
}
