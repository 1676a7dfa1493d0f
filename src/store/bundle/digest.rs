//! The SHA-256 digests by which a registry names what it holds.

use std::fmt;

use aws_lc_rs::digest::{SHA256, digest};
use serde::{Deserialize, Serialize};

use super::error::BundleError;

const PREFIX: &str = "sha256:";

/// It is always well formed, so it is safe in a URL.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Digest {
    hex: String,
}

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        let hash = digest(&SHA256, bytes);
        Self { hex: hash.as_ref().iter().map(|byte| format!("{byte:02x}")).collect() }
    }

    pub fn parse(text: &str) -> Option<Self> {
        let hex = text.strip_prefix(PREFIX)?;
        let is_hex = hex.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
        (hex.len() == 64 && is_hex).then(|| Self { hex: hex.to_owned() })
    }

    pub fn hex(&self) -> &str {
        &self.hex
    }

    pub fn check(&self, bytes: &[u8]) -> Result<(), BundleError> {
        if Self::of(bytes) == *self {
            Ok(())
        } else {
            Err(BundleError::WrongDigest(self.to_string()))
        }
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{PREFIX}{}", self.hex)
    }
}

impl From<Digest> for String {
    fn from(digest: Digest) -> Self {
        digest.to_string()
    }
}

impl TryFrom<String> for Digest {
    type Error = BundleError;

    fn try_from(text: String) -> Result<Self, BundleError> {
        Self::parse(&text).ok_or(BundleError::MalformedManifest)
    }
}
