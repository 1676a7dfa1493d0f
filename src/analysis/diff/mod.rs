//! What a change to a policy does to access.

mod facts;
mod flips;
pub mod replay;
pub mod rules;
mod samples;
pub mod superusers;

use jiff::Timestamp;
use serde::Serialize;

use crate::condition::expr::Root;
use crate::engine::Engine;
use crate::engine::decision::Decision;
use crate::engine::request::Request;
use crate::policy::rule::Rule;
use crate::policy::stored::Grant;

#[derive(Debug, Serialize)]
pub struct Diff<'a> {
    pub verdict: Verdict,
    pub old_revision: &'a str,
    pub new_revision: &'a str,
    pub changes: Vec<Change<'a>>,
    /// Examples, each confirmed against both policies. Finding none proves nothing.
    pub flips: Vec<Flip>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    NoChange,
    OnlyNarrows,
    /// It may narrow too.
    MayWiden,
}

impl Verdict {
    fn of(may_widen: bool, may_narrow: bool) -> Self {
        match (may_widen, may_narrow) {
            (true, _) => Self::MayWiden,
            (false, true) => Self::OnlyNarrows,
            (false, false) => Self::NoChange,
        }
    }
}

#[derive(Debug, Serialize)]
pub struct Change<'a> {
    /// `added`, `removed` or `changed`.
    pub change: &'static str,
    /// `rule`, `role`, `grant`, `attribute`, `constant`, `default` or `setting`.
    pub kind: &'static str,
    pub name: String,
    pub place: Option<String>,
    pub fields: Vec<FieldChange>,
    pub verdict: Verdict,
    #[serde(skip)]
    hint: SearchHint<'a>,
}

#[derive(Debug, Serialize)]
pub struct FieldChange {
    pub field: &'static str,
    pub old: Option<String>,
    pub new: Option<String>,
}

/// Where to look for a request that a change flips.
#[derive(Debug)]
enum SearchHint<'a> {
    Nowhere,
    /// The old and the new version of a rule.
    Rules([Option<&'a Rule>; 2]),
    /// Requests by a stored subject, or on a stored resource.
    Stored(Root, &'a str, Option<&'a Grant>),
    /// Requests by or on a holder of the role.
    Role(&'a str),
    Anywhere,
}

#[derive(Debug, Clone, Serialize)]
pub struct Flip {
    pub request: Request,
    pub at: String,
    pub old: Answer,
    pub new: Answer,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Answer {
    pub allowed: bool,
    pub cause: &'static str,
    pub rule_id: Option<String>,
}

impl From<&Decision<'_>> for Answer {
    fn from(decision: &Decision<'_>) -> Self {
        Self {
            allowed: decision.allowed(),
            cause: decision.cause().name(),
            rule_id: decision.rule_id().map(str::to_owned),
        }
    }
}

fn change_word<T>(old: &Option<T>, new: &Option<T>) -> &'static str {
    match (old, new) {
        (None, _) => "added",
        (_, None) => "removed",
        _ => "changed",
    }
}

/// The verdict reasons in two steps: first the rules change under the old facts, then the facts
/// change under the new rules. If no change can widen access in its step, the whole cannot.
pub fn diff<'a>(old: &'a Engine, new: &'a Engine, now: Timestamp) -> Diff<'a> {
    let mut changes = rules::changes(old, new);
    changes.extend(facts::changes(old, new));
    Diff {
        verdict: changes.iter().map(|change| change.verdict).max().unwrap_or(Verdict::NoChange),
        old_revision: old.revision(),
        new_revision: new.revision(),
        flips: flips::find(old, new, &changes, now),
        changes,
    }
}
