//! What a PATH argument names.

use std::path::{Path, PathBuf};

use super::names::is_bundle;
use super::reference::{self, Reference, ReferenceError, Target};
use crate::fetch::url::without_query;
use crate::policy::key_location::Transport;

#[derive(Debug, Clone, PartialEq)]
pub enum Source {
    /// A folder, a file or a bundle on the disk.
    Local(PathBuf),
    Remote(Remote),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Remote {
    Url(String),
    Oci { reference: Reference, target: Target },
}

#[derive(Debug, Clone, Copy, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum SourceKind {
    Files,
    /// Files behind git-sync's link.
    GitSync,
    Bundle,
    Url,
    Oci,
}

/// No message quotes a URL, which could hold a password.
#[derive(Debug, thiserror::Error)]
pub enum InvalidSource {
    #[error(
        "a source's URL is not valid, or holds a user name: use --source-token-file for a token"
    )]
    NotAUrl,
    #[error("a source that is not on the disk starts with https:// or oci://")]
    UnknownScheme,
    #[error("a source is plain http, and not on loopback: use https, or pass --insecure-http")]
    PlainHttp,
    #[error(
        "a source in a registry needs a tag or a digest, as in oci://registry.example/shop/policy:prod"
    )]
    NoTarget,
    #[error(transparent)]
    Reference(#[from] ReferenceError),
}

impl Source {
    pub fn parse(argument: &Path, insecure_http: bool) -> Result<Self, InvalidSource> {
        let text = argument.to_str().unwrap_or_default();
        if text.starts_with(reference::SCHEME) {
            let (reference, target) = reference::parse(text)?;
            let target = target.ok_or(InvalidSource::NoTarget)?;
            return Ok(Self::Remote(Remote::Oci { reference, target }));
        }
        if !text.starts_with("https://") && !text.starts_with("http://") {
            // As a path it would be shown whole, with any password in it.
            if text.contains("://") && !argument.exists() {
                return Err(InvalidSource::UnknownScheme);
            }
            return Ok(Self::Local(argument.to_owned()));
        }
        match Transport::of(text) {
            None => Err(InvalidSource::NotAUrl),
            Some(Transport::InsecureHttp) if !insecure_http => Err(InvalidSource::PlainHttp),
            Some(_) => Ok(Self::Remote(Remote::Url(text.to_owned()))),
        }
    }

    /// As messages and logs show it. The paths of its files start with this.
    pub fn shown(&self) -> PathBuf {
        match self {
            Self::Local(path) => path.clone(),
            Self::Remote(remote) => remote.shown().into(),
        }
    }

    /// It tells this source from any other, in saved state, and gives away no credential.
    pub fn id(&self) -> String {
        match self {
            Self::Local(path) => {
                let absolute = std::path::absolute(path).unwrap_or_else(|_| path.clone());
                absolute.components().collect::<PathBuf>().display().to_string()
            }
            Self::Remote(Remote::Url(url)) if url != without_query(url) => {
                format!("{}?{}", without_query(url), blake3::hash(url.as_bytes()))
            }
            Self::Remote(remote) => remote.shown(),
        }
    }

    /// As far as it is known before the source is read.
    pub fn kind(&self) -> SourceKind {
        match self {
            Self::Local(path) if is_bundle(&path.to_string_lossy()) => SourceKind::Bundle,
            Self::Local(_) => SourceKind::Files,
            Self::Remote(Remote::Url(_)) => SourceKind::Url,
            Self::Remote(Remote::Oci { .. }) => SourceKind::Oci,
        }
    }

    pub fn remote(&self) -> Option<&Remote> {
        if let Self::Remote(remote) = self { Some(remote) } else { None }
    }
}

impl Remote {
    pub fn shown(&self) -> String {
        match self {
            Self::Url(url) => without_query(url).to_owned(),
            Self::Oci { reference, target } => reference.with(target),
        }
    }
}

impl SourceKind {
    pub fn name(self) -> &'static str {
        self.into()
    }

    pub fn is_remote(self) -> bool {
        matches!(self, Self::Url | Self::Oci)
    }
}
