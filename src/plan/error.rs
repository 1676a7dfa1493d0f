//! Why there is no plan.

use std::fmt;

use crate::base::budget::OutOfSteps;
use crate::base::text::quote;
use crate::engine::decision::RequestError;

/// Why there is no plan. Show no rows.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanError {
    /// The request is malformed, or lacks a column that the policy needs. The text names the field.
    Invalid(String),
    /// Part of a rule has no exact form in SQL.
    #[non_exhaustive]
    Untranslatable {
        /// The rule.
        rule_id: String,
        /// The term of its condition, or its pattern.
        term: String,
    },
    /// The plan is past a limit, which the text names.
    TooLarge(String),
}

impl PlanError {
    pub(crate) fn invalid(field: impl fmt::Display, fault: impl fmt::Display) -> Self {
        Self::Invalid(format!("{field}: {fault}"))
    }

    pub(crate) fn past_limit(limit: impl fmt::Display) -> Self {
        Self::TooLarge(format!("the plan is past the limit of {limit}"))
    }
}

impl From<RequestError> for PlanError {
    fn from(error: RequestError) -> Self {
        match error {
            RequestError::OUT_OF_STEPS => OutOfSteps.into(),
            RequestError::CALL_OUT_OF_STEPS => {
                Self::past_limit("100,000,000 steps for all stored resources of its type")
            }
            _ => Self::Invalid(error.reason.to_owned()),
        }
    }
}

impl From<OutOfSteps> for PlanError {
    fn from(_: OutOfSteps) -> Self {
        Self::past_limit("2,000,000 steps")
    }
}

impl fmt::Display for PlanError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(text) | Self::TooLarge(text) => f.write_str(text),
            Self::Untranslatable { rule_id, term } => write!(
                f,
                "in the rule {}, {} has no exact form in SQL: rewrite it, \
                 or set `allow_superset` and check each row",
                quote(rule_id),
                quote(term)
            ),
        }
    }
}

impl std::error::Error for PlanError {}
