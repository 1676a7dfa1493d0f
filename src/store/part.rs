//! What one source gives towards a revision.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::bundle::artifact::Artifact;
use super::freshness::Freshness;
use super::provenance::Origin;
use super::source::{Source, SourceKind};
use crate::base::source::{SourceFile, revision};

/// By the position of each one's source among the arguments.
pub type Parts = BTreeMap<usize, Part>;

#[derive(Debug, Clone)]
pub enum Part {
    Files(Files),
    Packed(Arc<Artifact>),
}

#[derive(Debug, Clone, Default)]
pub struct Files {
    pub policy: Vec<SourceFile>,
    pub tests: Vec<SourceFile>,
    /// From git-sync's link.
    pub commit: Option<String>,
}

impl Part {
    pub fn digest(&self) -> String {
        match self {
            Self::Files(files) => revision(&files.policy),
            Self::Packed(artifact) => artifact.digest.to_string(),
        }
    }

    pub fn origin(&self, source: &Source, freshness: Arc<Freshness>) -> Origin {
        let (kind, commit) = match self {
            Self::Files(Files { commit: None, .. }) => (SourceKind::Files, None),
            Self::Files(files) => (SourceKind::GitSync, files.commit.clone()),
            Self::Packed(artifact) => (source.kind(), artifact.label.commit.clone()),
        };
        Origin { kind, commit, digest: self.digest(), freshness }
    }
}
