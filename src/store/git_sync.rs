//! What git-sync's files say of the commit, and of when it was last fetched.

use std::path::{Path, PathBuf};
use std::time::Duration;

use jiff::Timestamp;

use super::disk::read_at_most;
use super::freshness::Freshness;
use super::listing::{Listing, lexically_normal};

/// While a fetch runs, it looks like one that has failed.
const LONGEST_FETCH: Duration = Duration::from_mins(1);

pub struct Checkout {
    pub commit: String,
    /// `ROOT/.worktrees/COMMIT`
    worktree: PathBuf,
    linked_at: Timestamp,
}

impl Checkout {
    /// If the source is reached through a link to a folder that is named after a commit.
    pub fn of(listing: &Listing, position: usize) -> Option<Self> {
        let root = listing.roots.get(&position)?;
        listing.links.iter().find_map(|(path, link)| {
            let commit = link.target.file_name()?.to_str().filter(|name| is_commit(name))?;
            let worktree = lexically_normal(path.parent()?.join(&link.target));
            let linked_at = Timestamp::from_second(link.stamp.changed.0).ok()?;
            let is_on_the_way = link.is_to_folder && root.starts_with(&worktree);
            is_on_the_way.then(|| Self { commit: commit.to_owned(), worktree, linked_at })
        })
    }

    /// A checkout that is no longer synced stays as it is, so seeing it confirms nothing. But each
    /// sync runs `git fetch`, which empties `FETCH_HEAD` and on success writes what it fetched.
    pub fn update(&self, freshness: &Freshness) {
        let Some(fetch_head) = self.fetch_head() else {
            return freshness.confirm(Timestamp::now());
        };
        if let Some(fetched_at) = self.fetched_at(&fetch_head) {
            return freshness.confirm(fetched_at);
        }
        freshness.confirm(freshness.last_confirmed().max(self.linked_at));
        if freshness.age() > LONGEST_FETCH {
            freshness.doubt();
        }
    }

    fn fetch_head(&self) -> Option<PathBuf> {
        let worktrees = self.worktree.parent().filter(|folder| folder.ends_with(".worktrees"))?;
        Some(worktrees.with_file_name(".git/FETCH_HEAD")).filter(|path| path.is_file())
    }

    fn fetched_at(&self, fetch_head: &Path) -> Option<Timestamp> {
        let written_at = fetch_head.metadata().ok()?.modified().ok()?.try_into().ok()?;
        let line = String::from_utf8(read_at_most(fetch_head, 4 << 10).ok()?).ok()?;
        // An annotated tag is there under a hash of its own.
        (line.starts_with(&self.commit) || line.contains("\ttag '")).then_some(written_at)
    }
}

/// Git's hashes are SHA-1 or SHA-256.
fn is_commit(name: &str) -> bool {
    matches!(name.len(), 40 | 64) && name.bytes().all(|byte| byte.is_ascii_hexdigit())
}
