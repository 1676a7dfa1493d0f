//! The files that go into a bundle.

use std::path::{Path, PathBuf};

use bytes::Bytes;

use crate::base::diagnostic::{LoadError, TextError};
use crate::base::source::{PackedFiles, packed_name};
use crate::base::text::quote;
use crate::engine::Engine;
use crate::policy::key_location::KeyLocation;
use crate::store::snapshot::Snapshot;
use crate::tokens::{fetch, jwks};

#[derive(Default)]
pub struct Files {
    pub packed: PackedFiles,
    /// Where each was read.
    pub paths: Vec<PathBuf>,
    /// Those among policy and tests that are JSON.
    pub json_files: Vec<String>,
}

impl Files {
    /// The policy, its tests, and the key sets that it names by a relative path.
    pub fn of(snapshot: &Snapshot, engine: &Engine) -> Result<Self, LoadError> {
        let mut files = Self::default();
        for file in snapshot.policy.iter().chain(&snapshot.tests) {
            if files.packed.contains_key(&file.relative) {
                return Err(repeated(&file.path, &file.relative));
            }
            files.add(&file.relative, &file.path, file.bytes.clone());
            if file.relative.to_ascii_lowercase().ends_with(".json") {
                files.json_files.push(file.relative.clone());
            }
        }
        for issuer in engine.policy().proxy.identity.iter().filter_map(|source| source.issuer()) {
            files.add_key_set(&issuer.keys)?;
        }
        Ok(files)
    }

    fn add(&mut self, name: &str, path: &Path, bytes: Bytes) {
        self.packed.insert(name.to_owned(), bytes);
        self.paths.push(path.to_owned());
    }

    /// A sidecar refuses a bundle whose key set is missing or broken.
    fn add_key_set(&mut self, location: &KeyLocation) -> Result<(), LoadError> {
        let KeyLocation::File { path, in_policy, .. } = location else { return Ok(()) };
        if in_policy.is_absolute() {
            return Ok(());
        }
        let refuse = |message: String| {
            let hint = "keep a valid key set inside the policy's folder, or name it by the absolute path at which it is mounted";
            LoadError::about_file(path, TextError::new(message, hint))
        };
        let name = packed_name(in_policy)
            .ok_or_else(|| refuse("the key set is outside the policy's folder".to_owned()))?;
        let bytes = fetch::fetch(&mut fetch::client(), location)
            .and_then(|bytes| jwks::parse(&bytes).and(Ok(bytes)))
            .map_err(|error| refuse(format!("the key set cannot go in the bundle: {error}")))?;
        if self.packed.get(&name).is_some_and(|other| *other != bytes) {
            return Err(repeated(path, &name));
        }
        self.add(&name, path, bytes.into());
        Ok(())
    }
}

fn repeated(path: &Path, name: &str) -> LoadError {
    let message = format!("another file would also be {} in the bundle", quote(name));
    LoadError::about_file(
        path,
        TextError::new(message, "rename one, or bundle a folder that holds both"),
    )
}
