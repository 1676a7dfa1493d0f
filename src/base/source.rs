//! The bytes that a policy is compiled from, and the revision that names them.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;

/// The files of a bundle, by their names from its top.
pub type PackedFiles = BTreeMap<String, Bytes>;

#[derive(Debug, Clone)]
pub struct SourceFile {
    /// The path relative to the PATH argument under which the file was found, with `/` between its
    /// parts. It is the same on every replica, wherever the policy is mounted.
    pub relative: String,
    /// The path as the user would type it, with links left unresolved.
    pub path: PathBuf,
    pub bytes: Bytes,
    /// For a file from a bundle, that bundle's files other than policy and tests.
    pub packed_with: Option<Arc<PackedFiles>>,
}

impl SourceFile {
    pub fn in_memory(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self::at(name, name.as_ref(), bytes.into())
    }

    pub fn at(relative: &str, path: &Path, bytes: impl Into<Bytes>) -> Self {
        let relative = relative.to_owned();
        Self { relative, path: path.to_owned(), bytes: bytes.into(), packed_with: None }
    }

    pub fn shown_path(&self) -> String {
        self.path.display().to_string()
    }
}

/// The name that a path from the top of the policy has in a bundle. `None` if it leads outside.
pub fn packed_name(path: &Path) -> Option<String> {
    let mut names = Vec::new();
    for component in path.components() {
        match component {
            Component::Normal(name) => names.push(name.to_str()?),
            Component::CurDir => {}
            Component::ParentDir => {
                names.pop()?;
            }
            Component::RootDir | Component::Prefix(_) => return None,
        }
    }
    Some(names.join("/"))
}

/// 128 bits of BLAKE3 over each file's relative path and bytes, both prefixed by their length.
pub fn revision(files: &[SourceFile]) -> String {
    digest_of(files.iter().map(|file| (&file.relative, &file.bytes)))
}

pub fn digest_of<'a>(files: impl IntoIterator<Item = (&'a String, &'a Bytes)>) -> String {
    let mut hasher = blake3::Hasher::new();
    for part in files.into_iter().flat_map(|(name, bytes)| [name.as_bytes(), bytes]) {
        hasher.update(&(part.len() as u64).to_le_bytes()).update(part);
    }
    hasher.finalize().to_hex().chars().take(32).collect()
}
