//! The dot file in which a bundle says what it is. A signature covers it.

use serde::{Deserialize, Serialize};

use super::error::BundleError;
use crate::base::text::{printable, shorten};

pub const FILE_NAME: &str = ".veto-bundle.json";
pub const UNNAMED: &str = "the signed bundle names no repository, so it could have been copied from \
    another: publish it with `veto push`";
const VERSION: u64 = 1;
pub const LARGEST: usize = 256 << 10;

/// What `oras` and `flux` write has no such file, and gets the default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Label {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub serial: Option<u64>,
    /// The repository that it was pushed to, without the registry.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The JSON files that are policy or tests, because each was a PATH of its own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub json_files: Vec<String>,
}

#[derive(Deserialize)]
struct Versioned {
    version: u64,
}

#[derive(Serialize)]
struct Written<'a> {
    version: u64,
    #[serde(flatten)]
    label: &'a Label,
}

impl Label {
    pub fn parse(bytes: &[u8]) -> Result<Self, BundleError> {
        if bytes.len() > LARGEST {
            return Err(BundleError::MalformedLabel);
        }
        let Versioned { version } =
            serde_json::from_slice(bytes).or(Err(BundleError::MalformedLabel))?;
        if version != VERSION {
            return Err(BundleError::UnknownVersion(version));
        }
        serde_json::from_slice(bytes).or(Err(BundleError::MalformedLabel))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let written = Written { version: VERSION, label: self };
        let mut bytes = serde_json::to_vec_pretty(&written).unwrap_or_default();
        bytes.push(b'\n');
        bytes
    }

    /// So that a bundle which was signed for one repository cannot be served from another.
    pub fn check_name(&self, repository: &str) -> Result<(), BundleError> {
        match &self.name {
            Some(name) if name != repository => Err(BundleError::OtherName(name.clone())),
            _ => Ok(()),
        }
    }

    /// So that an older bundle cannot come back, nor one that says less of itself.
    pub fn check_follows(&self, earlier: &Self) -> Result<(), BundleError> {
        if self.name.is_none() && earlier.name.is_some() {
            return Err(BundleError::NoName);
        }
        match (self.serial, earlier.serial) {
            (None, Some(floor)) => Err(BundleError::NoSerial { floor }),
            (Some(offered), Some(floor)) if offered < floor => {
                Err(BundleError::OlderSerial { offered, floor })
            }
            _ => Ok(()),
        }
    }
}

/// A commit as it goes in every line of the decision log, and in a metric's label.
pub fn loggable_commit(commit: &str) -> Option<String> {
    (!commit.is_empty()).then(|| printable(&shorten(commit, 200)).into_owned())
}
