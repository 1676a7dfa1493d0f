//! The bytes that a policy is compiled from, and the revision that names them.

use std::collections::BTreeMap;
use std::path::PathBuf;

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
    pub bytes: Vec<u8>,
}

impl SourceFile {
    pub fn in_memory(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self { relative: name.to_owned(), path: name.into(), bytes: bytes.into() }
    }

    pub fn shown_path(&self) -> String {
        self.path.display().to_string()
    }
}

/// 128 bits of BLAKE3 over each file's relative path and bytes, both prefixed by their length.
pub fn revision(files: &[SourceFile]) -> String {
    let mut hasher = blake3::Hasher::new();
    for part in files.iter().flat_map(|file| [file.relative.as_bytes(), &file.bytes]) {
        hasher.update(&(part.len() as u64).to_le_bytes()).update(part);
    }
    hasher.finalize().to_hex().chars().take(32).collect()
}
