//! The answer, and why it is what it is.

use crate::base::budget::OutOfSteps;
use crate::condition::error::EvalError;
use crate::policy::rule::Rule;

/// Why a request was allowed or denied. More causes may be added.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// An allow applied. This is the only cause that allows.
    AllowRule,
    /// A deny applied, and its condition held or it has none.
    DenyRule,
    /// No rule applied.
    NoMatch,
    /// A deny applied because its condition could not be evaluated, or evaluation ran out of steps.
    ConditionError,
    /// The resource is a URL path that servers read in different ways.
    AmbiguousPath,
    /// The request is malformed or past a limit.
    InvalidRequest,
    /// A proxied request carried credentials that are not valid.
    InvalidToken,
    /// No policy has been loaded yet.
    NoPolicy,
    /// Veto itself failed.
    InternalError,
}

impl Cause {
    pub(crate) const ALL: [Self; 9] = [
        Self::AllowRule,
        Self::DenyRule,
        Self::NoMatch,
        Self::ConditionError,
        Self::AmbiguousPath,
        Self::InvalidRequest,
        Self::InvalidToken,
        Self::NoPolicy,
        Self::InternalError,
    ];

    /// In the order of [`Self::ALL`].
    pub(crate) const NAMES: [&str; 9] = [
        "allow_rule",
        "deny_rule",
        "no_match",
        "condition_error",
        "ambiguous_path",
        "invalid_request",
        "invalid_token",
        "no_policy",
        "internal_error",
    ];

    /// The name that logs, metrics and test files use, such as `no_match`.
    pub fn name(self) -> &'static str {
        Self::NAMES.get(self as usize).copied().unwrap_or_default()
    }

    /// Whether the request was denied by evaluating the rules, and not refused before that.
    pub(crate) fn is_denial_by_rules(self) -> bool {
        matches!(self, Self::DenyRule | Self::NoMatch | Self::ConditionError)
    }
}

/// Why a request is denied without the rules deciding it. The reason is fixed text, so it is safe
/// to log and to return.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RequestError {
    pub cause: Cause,
    pub reason: &'static str,
}

impl RequestError {
    pub const NO_POLICY: Self = Self { cause: Cause::NoPolicy, reason: "no policy is loaded yet" };
    pub const STALE_POLICY: Self = Self {
        cause: Cause::NoPolicy,
        reason: "the policy's source has not confirmed it within --max-source-age",
    };
    pub const OUT_OF_STEPS: Self = Self {
        cause: Cause::ConditionError,
        reason: "evaluation is past its limit of 2,000,000 steps",
    };
    pub const CALL_OUT_OF_STEPS: Self = Self {
        cause: Cause::ConditionError,
        reason: "the whole call is past its limit of 100,000,000 steps: ask for fewer at once",
    };

    pub const fn invalid(reason: &'static str) -> Self {
        Self { cause: Cause::InvalidRequest, reason }
    }

    pub const fn ambiguous(reason: &'static str) -> Self {
        Self { cause: Cause::AmbiguousPath, reason }
    }

    pub const fn bad_token(reason: &'static str) -> Self {
        Self { cause: Cause::InvalidToken, reason }
    }

    pub const fn internal(reason: &'static str) -> Self {
        Self { cause: Cause::InternalError, reason }
    }
}

impl From<OutOfSteps> for RequestError {
    fn from(_: OutOfSteps) -> Self {
        Self::OUT_OF_STEPS
    }
}

/// A decision. It borrows from the engine that made it.
#[derive(Debug, Clone)]
#[must_use]
pub struct Decision<'e> {
    pub(crate) cause: Cause,
    pub(crate) rule: Option<&'e Rule>,
    /// The reason from a [`RequestError`]. If it is set, it is returned in place of the rule's
    /// reason.
    pub(crate) error_reason: Option<&'static str>,
    pub(crate) missing: Vec<String>,
    pub(crate) dry_run: Option<DryRun<'e>>,
    /// The `audit` rules that applied.
    pub(crate) audited: Vec<&'e Rule>,
    /// The first enforced condition that could not be evaluated, whether or not it mattered.
    pub(crate) eval_error: Option<EvalError>,
}

/// What the answer would be if the `dry_run` rules were enforced.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct DryRun<'e> {
    /// The opposite of the real answer.
    pub allowed: bool,
    /// The rule that would decide.
    pub rule_id: &'e str,
}

impl<'e> Decision<'e> {
    /// Whether the request is allowed.
    pub fn allowed(&self) -> bool {
        self.cause == Cause::AllowRule
    }

    /// Why.
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// The rule that decided, if one did.
    pub fn rule_id(&self) -> Option<&'e str> {
        self.rule.map(Rule::id)
    }

    /// The rule's `reason`, or what is wrong with the request. It may be empty.
    pub fn reason(&self) -> &'e str {
        self.error_reason.or(self.rule.map(|rule| &*rule.annotations.reason)).unwrap_or_default()
    }

    /// The rule's `metadata`, in order of key.
    pub fn metadata(&self) -> impl Iterator<Item = (&'e str, &'e str)> + use<'e> {
        let entries = self.rule.into_iter().flat_map(|rule| &rule.annotations.metadata);
        entries.map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// On a denial, the absent attributes that left a condition undecided, sorted.
    pub fn missing_attributes(&self) -> &[String] {
        &self.missing
    }

    /// Present where enforcing the `dry_run` rules would flip the answer.
    pub fn dry_run(&self) -> Option<DryRun<'e>> {
        self.dry_run
    }
}

impl From<RequestError> for Decision<'_> {
    fn from(RequestError { cause, reason }: RequestError) -> Self {
        Self {
            cause,
            rule: None,
            error_reason: Some(reason),
            missing: Vec::new(),
            dry_run: None,
            audited: Vec::new(),
            eval_error: None,
        }
    }
}
