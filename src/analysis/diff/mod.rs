//! What a change to a policy does to access.

mod change;
mod flips;
mod guesses;
mod influence;
pub mod replay;
pub mod rules;
mod samples;
mod settings;
mod stored;
pub mod superusers;

use jiff::Timestamp;
use serde::Serialize;

pub use self::change::{Change, Edit, FieldChange, Verdict};
pub use self::flips::{DecisionSummary, Flip};
use crate::engine::Engine;
use crate::engine::request::Request;

#[derive(Debug, Serialize)]
pub struct Diff<'a> {
    pub verdict: Verdict,
    pub old_revision: &'a str,
    pub new_revision: &'a str,
    pub changes: Vec<Change<'a>>,
    /// Examples, each confirmed against both policies. Finding none proves nothing.
    pub flips: Vec<Flip>,
    /// Whether the prover ran out of effort, so that `may_widen` may be too cautious.
    pub gave_up: bool,
}

/// Compares two policies. The verdict treats the change as two steps. First the rules change, while
/// the stored roles and attributes stay as they were. Then those change, under the new rules. If
/// neither step can widen access, the whole change cannot.
///
/// The search for flips starts from the requests in `tested`, each at its time.
pub fn diff<'a>(
    old: &'a Engine,
    new: &'a Engine,
    tested: &[(Request, Timestamp)],
    now: Timestamp,
) -> Diff<'a> {
    let (mut changes, gave_up) = rules::changes(old, new);
    changes.extend(settings::changes(old.policy(), new.policy()));
    changes.extend(stored::changes(old, new));
    Diff {
        verdict: changes.iter().map(|change| change.verdict).max().unwrap_or(Verdict::NoChange),
        old_revision: old.revision(),
        new_revision: new.revision(),
        flips: flips::find(old, new, &changes, tested, now),
        gave_up,
        changes,
    }
}
