//! What a change to a policy does to access.

mod change;
mod flips;
pub mod replay;
pub mod rules;
mod samples;
mod settings;
mod stored;
pub mod superusers;

use jiff::Timestamp;
use serde::Serialize;

pub use self::change::{Change, Edit, FieldChange, Kind, Verdict};
pub use self::flips::{Answer, Flip};
use crate::engine::Engine;

#[derive(Debug, Serialize)]
pub struct Diff<'a> {
    pub verdict: Verdict,
    pub old_revision: &'a str,
    pub new_revision: &'a str,
    pub changes: Vec<Change<'a>>,
    /// Examples, each confirmed against both policies. Finding none proves nothing.
    pub flips: Vec<Flip>,
}

/// The verdict reasons in two steps: first the rules change under the old facts, then the facts
/// change under the new rules. If no change can widen access in its step, the whole cannot.
pub fn diff<'a>(old: &'a Engine, new: &'a Engine, now: Timestamp) -> Diff<'a> {
    let mut changes = rules::changes(old, new);
    changes.extend(settings::changes(&old.policy, &new.policy));
    changes.extend(stored::changes(old, new));
    Diff {
        verdict: changes.iter().map(|change| change.verdict).max().unwrap_or(Verdict::NoChange),
        old_revision: old.revision(),
        new_revision: new.revision(),
        flips: flips::find(old, new, &changes, now),
        changes,
    }
}
