//! The bytes of all files as they were at one moment.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::listing::{FileKind, Listing};
pub use super::scan::Expect;
use super::scan::{scan, unreadable};
use crate::analysis::warnings::may_be_policy;
use crate::base::diagnostic::{LoadError, TextError};
use crate::base::limits::{FILE_BYTES, MIB, POLICY_BYTES};
use crate::base::source::SourceFile;
use crate::engine::Engine;

#[derive(Debug, Default)]
pub struct Snapshot {
    pub policy: Vec<SourceFile>,
    pub tests: Vec<SourceFile>,
    /// The files that are not policy, tests included.
    others: Vec<PathBuf>,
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
        let mut snapshot = Self { others: listing.others.clone(), ..Self::default() };
        snapshot.others.extend(
            listing
                .entries
                .iter()
                .filter(|entry| entry.file_kind == FileKind::Test)
                .map(|entry| entry.shown.clone()),
        );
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

    /// The first 64 KiB of each file that was found under the PATHs but is not loaded as policy.
    /// `veto check` uses them to warn about misnamed policy files.
    pub fn unread(&self) -> Vec<SourceFile> {
        let candidates = self
            .others
            .iter()
            .filter(|path| may_be_policy(&path.to_string_lossy()) && path.is_file());
        let read = |path: &PathBuf| {
            Some(SourceFile {
                relative: String::new(),
                path: path.clone(),
                bytes: read_at_most(path, MIB / 16).ok()?,
            })
        };
        candidates.filter_map(read).collect()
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
