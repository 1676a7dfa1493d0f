//! Why a bundle is refused.

use std::io::ErrorKind;

use crate::base::diagnostic::TextError;
use crate::base::text::quote;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum BundleError {
    #[error("it is not a whole .tar.gz: {0}")]
    Damaged(&'static str),
    #[error("it holds {}, which is not a regular file or a folder", quote(.0))]
    NotAFile(String),
    #[error("it holds {}, a name that is absolute, has `..`, is over 1 KiB or is not UTF-8", quote(.0))]
    UnsafeName(String),
    #[error("it holds {} twice", quote(.0))]
    RepeatedName(String),
    #[error("it is larger than the limit of 64 MiB")]
    TooLarge,
    #[error("it unpacks to more than the limit of 256 MiB")]
    UnpacksTooLarge,
    #[error("its file {} is larger than the limit of 32 MiB", quote(.0))]
    FileTooLarge(String),
    #[error("it holds more files and folders than the limit of 10,000")]
    TooManyEntries,
    #[error("its .veto-bundle.json is not valid")]
    MalformedLabel,
    #[error("it is in format version {0}, which this release does not know")]
    UnknownVersion(u64),
    #[error("its manifest is not an OCI image manifest with SHA-256 digests")]
    MalformedManifest,
    #[error("it has a layer of type {} that is neither an archive nor a named file", quote(.0))]
    UnknownLayer(String),
    #[error("the bytes do not match the digest {0}")]
    WrongDigest(String),
    #[error("it has no signature by any of the keys")]
    Unsigned,
    #[error("it was pushed for the repository {}", quote(.0))]
    OtherName(String),
    #[error("it names no repository, and the bundle in force or saved does")]
    NoName,
    #[error("its serial, {offered}, is below {floor}, that of the bundle in force or saved")]
    OlderSerial { offered: u64, floor: u64 },
    #[error("it has no serial, and the bundle in force or saved has {floor}")]
    NoSerial { floor: u64 },
}

impl BundleError {
    pub fn hint(&self) -> &'static str {
        match self {
            Self::Damaged(_) | Self::WrongDigest(_) => {
                "publish it again, and check any cache or proxy on the way"
            }
            Self::NotAFile(_) | Self::UnsafeName(_) | Self::RepeatedName(_) => {
                "give each file a plain name of its own; `veto bundle` follows links"
            }
            Self::TooLarge
            | Self::UnpacksTooLarge
            | Self::FileTooLarge(_)
            | Self::TooManyEntries => "publish only the files that the sidecar needs",
            Self::MalformedLabel | Self::MalformedManifest | Self::UnknownLayer(_) => {
                "publish it with `veto push`, `oras push` or `flux push artifact`"
            }
            Self::UnknownVersion(_) => "upgrade Veto, or publish it with this release",
            Self::Unsigned => "sign its digest with `cosign sign --key`, and check --verify-key",
            Self::OtherName(_) | Self::NoName => {
                "publish it to this repository with `veto push`, and sign that"
            }
            Self::OlderSerial { .. } => {
                "push a newer commit, such as `git revert` makes; if the serial in force is wrong, replace the pod"
            }
            Self::NoSerial { .. } => "push it from a clean Git checkout, or give --serial",
        }
    }
}

impl From<std::io::Error> for BundleError {
    fn from(error: std::io::Error) -> Self {
        // The tar crate's own messages quote the bytes, which could be any server's answer.
        Self::Damaged(match error.kind() {
            ErrorKind::UnexpectedEof => "it is cut short",
            ErrorKind::InvalidInput | ErrorKind::InvalidData => "its gzip is damaged",
            ErrorKind::FileTooLarge => "a header or its padding is too long",
            _ => "it is no tar archive, or a damaged one",
        })
    }
}

impl From<BundleError> for TextError {
    fn from(error: BundleError) -> Self {
        Self::new(format!("the bundle cannot be used: {error}"), error.hint())
    }
}
