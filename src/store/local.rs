//! Reading the files and bundles on the disk, as they were at one moment.

use std::path::Path;
use std::sync::Arc;

use super::bundle::artifact::Artifact;
use super::disk::read_at_most;
use super::git_sync::Checkout;
use super::listing::{Entry, Listing};
use super::names::FileKind;
use super::part::{Files, Part, Parts};
use super::scan::{Expect, scan, unreadable};
use super::source::Source;
use crate::base::diagnostic::{LoadError, TextError};
use crate::base::limits::{BUNDLE_BYTES, FILE_BYTES, POLICY_BYTES};
use crate::base::source::SourceFile;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tests {
    Read,
    Skip,
}

/// Scans, reads and scans again, and starts over if anything moved in between.
pub fn read_settled(
    sources: &[Source],
    expect: Expect,
    tests: Tests,
) -> Result<(Parts, Listing), LoadError> {
    const ATTEMPTS: usize = 100;
    let mut listing = scan(sources, expect);
    for _ in 0..ATTEMPTS {
        let parts = read(&listing, tests);
        let again = scan(sources, expect);
        if again.is_same(&listing) {
            return Ok((parts?, listing));
        }
        listing = again;
    }
    let error = TextError::new(
        "the files keep changing while they are read",
        "try again once their writer is done",
    );
    Err(LoadError::about_file(&sources.first().map(Source::shown).unwrap_or_default(), error))
}

/// Reads the listed files. They may change meanwhile, so the caller must scan again, and use the
/// result only if the listing is the same.
pub fn read(listing: &Listing, tests: Tests) -> Result<Parts, LoadError> {
    listing.error.clone().map_or(Ok(()), Err)?;
    let is_wanted = |entry: &&Entry| entry.file_kind != FileKind::Test || tests == Tests::Read;
    let entries: Vec<_> = listing.entries.iter().filter(is_wanted).collect();
    check_sizes(&entries)?;
    let mut parts = Parts::new();
    for &position in listing.roots.keys() {
        let commit = Checkout::of(listing, position).map(|checkout| checkout.commit);
        parts.insert(position, Part::Files(Files { commit, ..Files::default() }));
    }
    for entry in entries {
        if entry.file_kind == FileKind::Bundle {
            let artifact = Artifact::from_archive(bytes_of(entry, BUNDLE_BYTES)?.into())
                .map_err(|error| LoadError::about_file(&entry.shown, error.into()))?;
            parts.insert(entry.source, Part::Packed(Arc::new(artifact)));
        } else if let Some(Part::Files(files)) = parts.get_mut(&entry.source) {
            let file = SourceFile::at(&entry.relative, &entry.shown, bytes_of(entry, FILE_BYTES)?);
            if entry.file_kind == FileKind::Policy {
                files.policy.push(file);
            } else {
                files.tests.push(file);
            }
        }
    }
    Ok(parts)
}

/// It stops one byte past the limit.
fn bytes_of(entry: &Entry, limit: usize) -> Result<Vec<u8>, LoadError> {
    read_at_most(&entry.real, limit + 1).map_err(|error| unreadable(&entry.shown, &error))
}

fn check_sizes(entries: &[&Entry]) -> Result<(), LoadError> {
    let refuse = |path: &Path, message, hint| {
        Err(LoadError::about_file(path, TextError::new(message, hint)))
    };
    let mut total = 0;
    for entry in entries.iter().filter(|entry| entry.file_kind != FileKind::Bundle) {
        total += entry.stamp.size;
        if entry.stamp.size > FILE_BYTES as u64 {
            return refuse(&entry.shown, "the file is larger than the limit of 32 MiB", "split it");
        } else if total > POLICY_BYTES as u64 {
            return refuse(
                &entry.shown,
                "with this file, the policy is larger than the limit of 256 MiB",
                "give each sidecar only the files that it needs",
            );
        }
    }
    Ok(())
}
