//! Where a revision came from, and how fresh it is.

use std::sync::Arc;
use std::time::Duration;

use super::freshness::Freshness;
use super::source::SourceKind;

#[derive(Debug, Clone, Default)]
pub struct Provenance {
    /// One for each source, in the order of the arguments.
    pub origins: Vec<Origin>,
    /// With several, they are joined by commas.
    pub commit: Option<String>,
}

/// What one source gave.
#[derive(Debug, Clone)]
pub struct Origin {
    pub kind: SourceKind,
    pub commit: Option<String>,
    pub digest: String,
    pub freshness: Arc<Freshness>,
}

impl Provenance {
    pub fn new(origins: Vec<Origin>) -> Self {
        let mut commits = Vec::new();
        for commit in origins.iter().filter_map(|origin| origin.commit.as_deref()) {
            if !commits.contains(&commit) {
                commits.push(commit);
            }
        }
        let commit = (!commits.is_empty()).then(|| commits.join(","));
        Self { origins, commit }
    }

    pub fn is_from_state(&self) -> bool {
        self.origins.iter().any(|origin| origin.freshness.is_from_state())
    }

    pub fn oldest_age(&self) -> Duration {
        self.origins.iter().map(|origin| origin.freshness.age()).max().unwrap_or_default()
    }

    /// Whether a remote source has not confirmed its part for longer than `max_age`.
    pub fn is_older_than(&self, max_age: Duration) -> bool {
        self.origins
            .iter()
            .any(|origin| origin.kind.is_remote() && origin.freshness.age() > max_age)
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.origins.iter().zip(&other.origins).all(|(ours, theirs)| ours.is_same(theirs))
    }
}

impl Origin {
    /// A bundle that was downloaded again is another, as the source now confirms that copy.
    pub fn is_same(&self, other: &Self) -> bool {
        if self.kind.is_remote() {
            return Arc::ptr_eq(&self.freshness, &other.freshness);
        }
        self.digest == other.digest && self.commit == other.commit
    }
}
