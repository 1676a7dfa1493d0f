//! The files under the PATHs that are not loaded. One of them may be a misnamed policy file.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use bytes::Bytes;

use super::listing::Listing;
use super::names::FileKind;
use super::resolve::Stamp;
use crate::analysis::warnings::{Warning, may_be_policy, unread_file};
use crate::base::source::SourceFile;

/// How much of each file is looked at.
const SAMPLE_BYTES: u64 = 64 << 10;

#[derive(Debug, Default)]
pub struct UnreadFiles {
    /// As the user would type them. Tests are among them.
    paths: Vec<PathBuf>,
    /// A JSON file may be both in a folder and a PATH of its own, and is then loaded.
    loaded: BTreeSet<PathBuf>,
    /// The start of each such file in a bundle.
    packed: Vec<SourceFile>,
}

impl UnreadFiles {
    pub fn of(listing: &Listing) -> Self {
        let mut unread = Self { paths: listing.others.clone(), ..Self::default() };
        for entry in &listing.entries {
            if entry.file_kind == FileKind::Test {
                unread.paths.push(entry.shown.clone());
            } else {
                unread.loaded.insert(entry.real.clone());
            }
        }
        unread.paths.retain(|path| may_be_policy(&path.to_string_lossy()));
        unread
    }

    pub fn add_packed(&mut self, path: &Path, bytes: &Bytes) {
        if may_be_policy(&path.to_string_lossy()) {
            let start = bytes.slice(..bytes.len().min(SAMPLE_BYTES as usize));
            self.packed.push(SourceFile::at("", path, start));
        }
    }

    pub fn packed_warnings(&self) -> Vec<Warning> {
        self.packed.iter().filter_map(unread_file).collect()
    }

    /// The start of each file.
    pub fn samples(&self) -> Vec<SourceFile> {
        let on_disk = self.paths.iter().filter_map(|path| self.sample(path));
        on_disk.chain(self.packed.iter().cloned()).collect()
    }

    fn sample(&self, path: &Path) -> Option<SourceFile> {
        let real = path.canonicalize().ok()?;
        if !real.is_file() || self.loaded.contains(&real) {
            return None;
        }
        let mut bytes = Vec::new();
        File::open(real).ok()?.take(SAMPLE_BYTES).read_to_end(&mut bytes).ok()?;
        Some(SourceFile::at("", path, bytes))
    }
}

/// Follows the unread files of a running sidecar. It reads each one again only when it changes.
#[derive(Default)]
pub struct UnreadWatch {
    stamps: BTreeMap<PathBuf, Stamp>,
    warned_of: BTreeSet<PathBuf>,
}

impl UnreadWatch {
    /// All the warnings, if they are about other files than the last time.
    pub fn update(&mut self, files: &UnreadFiles) -> Option<Vec<Warning>> {
        let before = std::mem::take(self);
        let mut warnings = Vec::new();
        for path in &files.paths {
            let Ok(metadata) = path.metadata() else { continue };
            let stamp = Stamp::from(&metadata);
            if (before.stamps.get(path) != Some(&stamp) || before.warned_of.contains(path))
                && let Some(warning) = files.sample(path).as_ref().and_then(unread_file)
            {
                warnings.push(warning);
                self.warned_of.insert(path.clone());
            }
            self.stamps.insert(path.clone(), stamp);
        }
        (self.warned_of != before.warned_of).then_some(warnings)
    }
}
