//! The bytes of all files as they were at one moment.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::listing::{FileKind, Listing};
pub use super::scan::Expect;
use super::scan::{scan, unreadable};
use super::unread::UnreadFiles;
use crate::base::diagnostic::{LoadError, TextError};
use crate::base::limits::{FILE_BYTES, POLICY_BYTES};
use crate::base::source::SourceFile;
use crate::engine::Engine;

#[derive(Debug, Default)]
pub struct Snapshot {
    pub policy: Vec<SourceFile>,
    pub tests: Vec<SourceFile>,
    pub unread: UnreadFiles,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tests {
    Read,
    Skip,
}

impl Snapshot {
    /// Scans, reads and scans again, and starts over if anything moved in between.
    pub fn take(paths: &[PathBuf], expect: Expect, tests: Tests) -> Result<Self, LoadError> {
        const ATTEMPTS: usize = 100;
        let mut listing = scan(paths, expect);
        for _ in 0..ATTEMPTS {
            let snapshot = Self::read(&listing, tests);
            let again = scan(paths, expect);
            if again.is_same(&listing) {
                return snapshot;
            }
            listing = again;
        }
        let error = TextError::new(
            "the files keep changing while they are read",
            "try again once their writer is done",
        );
        Err(LoadError::about_file(paths.first().map_or(Path::new(""), PathBuf::as_path), error))
    }

    /// Reads the listed files. They may change meanwhile, so the caller must scan again, and use
    /// the result only if the listing is the same.
    pub(super) fn read(listing: &Listing, tests: Tests) -> Result<Self, LoadError> {
        listing.error.clone().map_or(Ok(()), Err)?;
        let mut snapshot = Self { unread: UnreadFiles::of(listing), ..Self::default() };
        let wanted = || {
            listing
                .entries
                .iter()
                .filter(|entry| entry.file_kind == FileKind::Policy || tests == Tests::Read)
        };
        let mut total = 0;
        for entry in wanted() {
            total += entry.stamp.size;
            let refuse = |message, hint| {
                Err(LoadError::about_file(&entry.shown, TextError::new(message, hint)))
            };
            if entry.stamp.size > FILE_BYTES as u64 {
                return refuse("the file is larger than the limit of 32 MiB", "split it");
            } else if total > POLICY_BYTES as u64 {
                return refuse(
                    "with this file, the policy is larger than the limit of 256 MiB",
                    "give each sidecar only the files that it needs",
                );
            }
        }
        for entry in wanted() {
            let bytes = read_at_most(&entry.real, FILE_BYTES + 1)
                .map_err(|error| unreadable(&entry.shown, &error))?;
            let files = if entry.file_kind == FileKind::Policy {
                &mut snapshot.policy
            } else {
                &mut snapshot.tests
            };
            files.push(SourceFile {
                relative: entry.relative.clone(),
                path: entry.shown.clone(),
                bytes,
            });
        }
        Ok(snapshot)
    }
}

pub fn read_at_most(path: &Path, most: usize) -> std::io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let mut bytes = Vec::with_capacity(most.min(file.metadata()?.len() as usize));
    file.take(most as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Engine {
    /// Compiles the policy under these files and folders, as `veto serve` would.
    pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, LoadError> {
        let paths: Vec<_> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        Self::compile(&Snapshot::take(&paths, Expect::Policy, Tests::Skip)?.policy)
    }
}
