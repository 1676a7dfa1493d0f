//! The files of saved state. Every later release must read them.
//!
//! A revision is a first line `veto-state VERSION CHECKSUM`, a line of JSON, and then the bytes of
//! each file, manifest and layer in the order in which that names them.

use std::path::PathBuf;
use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::base::source::SourceFile;
use crate::store::bundle::artifact::Artifact;
use crate::store::bundle::error::BundleError;
use crate::store::bundle::signature::Signature;
use crate::store::part::{Files, Part};

pub const REVISION_FILE: &str = "revision";
/// What that is renamed to when a newer revision cannot be saved. It is never served.
pub const SUPERSEDED_FILE: &str = "revision.superseded";
/// When each source last confirmed its part. It is apart because it changes with every poll.
pub const CONFIRMED_FILE: &str = "confirmed.json";

const MAGIC: &str = "veto-state";
const VERSION: u64 = 1;

#[derive(Debug, thiserror::Error)]
pub enum FormatError {
    #[error("it is damaged")]
    Damaged,
    #[error("it is in format version {0}, which this release does not know")]
    UnknownVersion(u64),
    #[error("its bundle is refused: {0}")]
    Bundle(#[from] BundleError),
}

pub struct SavedPart {
    /// As `Source::id` gives it.
    pub source: String,
    /// In seconds since 1970.
    pub confirmed_at: i64,
    pub part: Part,
}

#[derive(Serialize, Deserialize)]
struct PartHead {
    source: String,
    confirmed_at: i64,
    #[serde(flatten)]
    contents: Contents,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "form", rename_all = "snake_case")]
enum Contents {
    Files { commit: Option<String>, policy: Vec<FileHead>, tests: Vec<FileHead> },
    Archive { size: usize },
    Layers { manifest_size: usize, layer_sizes: Vec<usize>, signatures: Vec<Signature> },
}

#[derive(Serialize, Deserialize)]
struct FileHead {
    relative: String,
    path: String,
    size: usize,
}

/// The pieces of the file, in order.
pub fn encode(parts: &[SavedPart]) -> Vec<Bytes> {
    let mut blobs = Vec::new();
    let mut heads = Vec::new();
    for SavedPart { source, confirmed_at, part } in parts {
        let contents = describe(part, &mut blobs);
        heads.push(PartHead { source: source.clone(), confirmed_at: *confirmed_at, contents });
    }
    let mut json = serde_json::to_vec(&heads).unwrap_or_default();
    json.push(b'\n');
    blobs.insert(0, json.into());
    let mut checksum = blake3::Hasher::new();
    for blob in &blobs {
        checksum.update(blob);
    }
    blobs.insert(0, format!("{MAGIC} {VERSION} {}\n", checksum.finalize()).into());
    blobs
}

fn describe(part: &Part, blobs: &mut Vec<Bytes>) -> Contents {
    let mut add = |bytes: &Bytes| {
        blobs.push(bytes.clone());
        bytes.len()
    };
    match part {
        Part::Files(files) => {
            let mut head = |file: &SourceFile| FileHead {
                relative: file.relative.clone(),
                path: file.shown_path(),
                size: add(&file.bytes),
            };
            Contents::Files {
                commit: files.commit.clone(),
                policy: files.policy.iter().map(&mut head).collect(),
                tests: files.tests.iter().map(&mut head).collect(),
            }
        }
        Part::Packed(artifact) => match &artifact.manifest {
            None => Contents::Archive { size: artifact.layers.iter().map(add).sum() },
            Some(manifest) => Contents::Layers {
                manifest_size: add(manifest),
                layer_sizes: artifact.layers.iter().map(add).collect(),
                signatures: artifact.signatures.clone(),
            },
        },
    }
}

pub fn decode(bytes: Bytes) -> Result<Vec<SavedPart>, FormatError> {
    let mut rest = Rest(bytes);
    let first_line = rest.line()?;
    let first_line = String::from_utf8_lossy(&first_line);
    let words: Vec<_> = first_line.split_whitespace().collect();
    let [MAGIC, version, after_version @ ..] = words.as_slice() else {
        return Err(FormatError::Damaged);
    };
    let version = version.parse().or(Err(FormatError::Damaged))?;
    if version != VERSION {
        return Err(FormatError::UnknownVersion(version));
    }
    if after_version != [blake3::hash(&rest.0).to_hex().as_str()] {
        return Err(FormatError::Damaged);
    }
    let heads: Vec<PartHead> =
        serde_json::from_slice(&rest.line()?).or(Err(FormatError::Damaged))?;
    let mut parts = Vec::new();
    for PartHead { source, confirmed_at, contents } in heads {
        parts.push(SavedPart { source, confirmed_at, part: rest.part(contents)? });
    }
    Ok(parts)
}

/// What is still to be read.
struct Rest(Bytes);

impl Rest {
    fn take(&mut self, size: usize) -> Result<Bytes, FormatError> {
        if size > self.0.len() { Err(FormatError::Damaged) } else { Ok(self.0.split_to(size)) }
    }

    fn line(&mut self) -> Result<Bytes, FormatError> {
        self.take(memchr::memchr(b'\n', &self.0).ok_or(FormatError::Damaged)? + 1)
    }

    fn files(&mut self, heads: Vec<FileHead>) -> Result<Vec<SourceFile>, FormatError> {
        let mut files = Vec::new();
        for FileHead { relative, path, size } in heads {
            files.push(SourceFile::at(&relative, &PathBuf::from(path), self.take(size)?));
        }
        Ok(files)
    }

    /// A bundle is copied, so that keeping it does not keep the whole file in memory.
    fn copy(&mut self, size: usize) -> Result<Bytes, FormatError> {
        Ok(Bytes::copy_from_slice(&self.take(size)?))
    }

    fn part(&mut self, contents: Contents) -> Result<Part, FormatError> {
        let artifact = match contents {
            Contents::Files { commit, policy, tests } => {
                let policy = self.files(policy)?;
                return Ok(Part::Files(Files { policy, tests: self.files(tests)?, commit }));
            }
            Contents::Archive { size } => Artifact::from_archive(self.copy(size)?)?,
            Contents::Layers { manifest_size, layer_sizes, signatures } => {
                let manifest = self.copy(manifest_size)?;
                let layers: Result<_, _> =
                    layer_sizes.into_iter().map(|it| self.copy(it)).collect();
                Artifact::from_layers(manifest, layers?, signatures)?
            }
        };
        Ok(Part::Packed(Arc::new(artifact)))
    }
}

/// If this is lost, the older times in the revision count.
#[derive(Default, PartialEq, Serialize, Deserialize)]
pub struct Confirmations {
    version: u64,
    sources: Vec<Confirmation>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct Confirmation {
    pub source: String,
    pub digest: String,
    pub confirmed_at: i64,
}

impl Confirmations {
    pub fn new(sources: Vec<Confirmation>) -> Self {
        Self { version: VERSION, sources }
    }

    pub fn parse(bytes: &[u8]) -> Self {
        serde_json::from_slice(bytes)
            .ok()
            .filter(|it: &Self| it.version == VERSION)
            .unwrap_or_default()
    }

    pub fn of(&self, saved: &SavedPart) -> Option<i64> {
        let digest = saved.part.digest();
        let found = self.sources.iter().find(|it| it.source == saved.source && it.digest == digest);
        Some(found?.confirmed_at)
    }
}
