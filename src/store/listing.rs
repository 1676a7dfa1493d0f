//! What one scan of the PATHs found.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::names::FileKind;
use super::resolve::{Link, Stamp};
use crate::base::diagnostic::LoadError;

#[derive(Debug, Clone, PartialEq)]
pub struct Entry {
    pub file_kind: FileKind,
    /// The position of its PATH among the arguments.
    pub source: usize,
    pub relative: String,
    /// As the user would type it.
    pub shown: PathBuf,
    pub real: PathBuf,
    pub stamp: Stamp,
}

#[derive(Debug, Default)]
pub struct Listing {
    /// In order of relative path.
    pub entries: Vec<Entry>,
    /// Files that are neither policy nor tests, as the user would type them.
    pub others: Vec<PathBuf>,
    /// Each local PATH by its position, with its symbolic links resolved.
    pub roots: BTreeMap<usize, PathBuf>,
    pub folders: BTreeMap<PathBuf, Stamp>,
    pub links: BTreeMap<PathBuf, Link>,
    pub absent: Vec<PathBuf>,
    /// Why the scan stopped early.
    pub error: Option<LoadError>,
}

impl Listing {
    /// Whether two scans found the same files, links and error. The folders' stamps are not
    /// compared, because creating or deleting any unrelated file changes them.
    pub fn is_same(&self, other: &Self) -> bool {
        (&self.entries, &self.links, &self.error) == (&other.entries, &other.links, &other.error)
    }

    /// How long ago anything here last changed, by this machine's clock.
    pub fn age(&self) -> Duration {
        let stamps = self.entries.iter().map(|entry| &entry.stamp).chain(self.folders.values());
        let (seconds, nanos) = stamps.map(|stamp| stamp.changed).max().unwrap_or_default();
        let changed = SystemTime::UNIX_EPOCH + Duration::new(seconds.max(0) as u64, nanos as u32);
        changed.elapsed().unwrap_or_default()
    }

    /// Whether every difference from `old` comes from an atomic swap: a link to a folder was
    /// pointed elsewhere, or something was renamed onto a PATH. Such a change cannot be half
    /// written, so it can be loaded without waiting.
    pub fn is_atomic_swap_from(&self, old: &Self, renamed_onto: &BTreeSet<PathBuf>) -> bool {
        let mut swapped: Vec<PathBuf> =
            self.roots.values().filter(|root| renamed_onto.contains(*root)).cloned().collect();
        for (path, link) in self.links.iter().filter(|(_, link)| link.is_to_folder) {
            if let Some(before) = old.links.get(path).filter(|before| before.target != link.target)
            {
                let folder = path.parent().unwrap_or(path);
                swapped
                    .extend([before, link].map(|link| lexically_normal(folder.join(&link.target))));
            }
        }
        let is_outside =
            |entry: &&Entry| !swapped.iter().any(|place| entry.real.starts_with(place));
        self.error.is_none()
            && !swapped.is_empty()
            && self.entries.iter().filter(is_outside).eq(old.entries.iter().filter(is_outside))
    }
}

pub fn lexically_normal(path: PathBuf) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        if component == std::path::Component::ParentDir {
            normal.pop();
        } else {
            normal.push(component)
        }
    }
    normal
}
