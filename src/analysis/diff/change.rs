//! One difference between two policies, and which way it can move access.

use serde::Serialize;
use strum::Display;

use crate::condition::expr::Root;
use crate::facts::Grant;
use crate::policy::rule::Rule;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    NoChange,
    OnlyNarrows,
    /// Access may widen. The same change may also narrow it for other requests.
    MayWiden,
}

impl Verdict {
    pub(super) fn of(may_widen: bool, may_narrow: bool) -> Self {
        match (may_widen, may_narrow) {
            (true, _) => Self::MayWiden,
            (false, true) => Self::OnlyNarrows,
            (false, false) => Self::NoChange,
        }
    }
}

#[derive(Debug, Serialize)]
pub struct Change<'a> {
    pub change: Edit,
    pub kind: ChangeKind,
    pub name: String,
    pub place: Option<String>,
    pub fields: Vec<FieldChange>,
    pub verdict: Verdict,
    #[serde(skip)]
    pub(super) hint: SearchHint<'a>,
}

impl<'a> Change<'a> {
    /// A change to something that has one value, such as a setting.
    pub(super) fn of_value(
        kind: ChangeKind,
        name: String,
        [old, new]: [Option<String>; 2],
        verdict: Verdict,
        hint: SearchHint<'a>,
    ) -> Self {
        let change = Edit::between(&old, &new);
        let fields = vec![FieldChange { field: "value", old, new }];
        Self { change, kind, name, place: None, fields, verdict, hint }
    }
}

#[derive(Debug, Serialize)]
pub struct FieldChange {
    pub field: &'static str,
    pub old: Option<String>,
    pub new: Option<String>,
}

/// Where to look for a request that a change flips.
#[derive(Debug)]
pub(super) enum SearchHint<'a> {
    Nowhere,
    /// The old and the new version of a rule.
    Rules([Option<&'a Rule>; 2]),
    /// Requests by a stored subject, or on a stored resource.
    Stored(Root, &'a str, Option<&'a Grant>),
    /// Requests by or on a holder of the role.
    Role(&'a str),
    /// Requests with a value that a selector refuses.
    Selectors,
    Anywhere,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Edit {
    Added,
    Removed,
    Changed,
}

impl Edit {
    pub(super) fn between<T>(old: &Option<T>, new: &Option<T>) -> Self {
        match (old, new) {
            (None, _) => Self::Added,
            (_, None) => Self::Removed,
            _ => Self::Changed,
        }
    }
}

/// What was edited.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum ChangeKind {
    Rule,
    Role,
    Grant,
    Attribute,
    Constant,
    Variable,
    Default,
    Setting,
}

impl ChangeKind {
    /// Whether it acts only through the rules that read it, which are listed with their own verdicts.
    pub fn acts_through_rules(self) -> bool {
        matches!(self, Self::Constant | Self::Variable)
    }
}
