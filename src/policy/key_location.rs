//! Where an issuer's key set is, and which URLs are safe to take it from.

use std::fmt;
use std::path::PathBuf;

use bytes::Bytes;

use crate::base::host;

#[derive(Debug, Clone)]
pub enum KeyLocation {
    /// `path` keeps its links unresolved, so that it follows a ConfigMap or git-sync swap.
    /// `in_policy` is the same file as seen from the top of the policy.
    File {
        path: PathBuf,
        in_policy: PathBuf,
        /// Its contents, if it came in a bundle. Nothing is then read from `path`.
        packed: Option<Bytes>,
    },
    Url(String),
    /// The issuer's OpenID discovery document names the URL.
    Discovery {
        issuer: String,
        insecure_http: bool,
    },
}

/// Two copies of a policy name the same keys, wherever each is mounted.
impl PartialEq for KeyLocation {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::File { in_policy: a, .. }, Self::File { in_policy: b, .. }) => a == b,
            (Self::Url(a), Self::Url(b)) => a == b,
            (
                Self::Discovery { issuer: a, insecure_http: x },
                Self::Discovery { issuer: b, insecure_http: y },
            ) => (a, x) == (b, y),
            _ => false,
        }
    }
}

impl KeyLocation {
    /// It is the same for two locations only if they give the same keys.
    pub fn id(&self) -> String {
        match self {
            Self::File { packed: Some(bytes), .. } => format!("{self} {}", blake3::hash(bytes)),
            _ => self.to_string(),
        }
    }
}

impl fmt::Display for KeyLocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File { path, .. } => path.display().fmt(f),
            Self::Url(url) => f.write_str(url),
            Self::Discovery { issuer, insecure_http: false } => write!(f, "discovery at {issuer}"),
            Self::Discovery { issuer, .. } => write!(f, "discovery at {issuer} (insecure_http)"),
        }
    }
}

/// Who could change the keys on their way from a URL.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Transport {
    Https,
    LoopbackHttp,
    /// Anyone on the network, unless a mesh encrypts it.
    InsecureHttp,
}

impl Transport {
    /// `None` for what is not an HTTP URL, or holds a user name or password.
    pub fn of(url: &str) -> Option<Self> {
        let url: http::Uri = url.parse().ok()?;
        let authority = url.authority().filter(|it| !it.as_str().contains('@'))?;
        match url.scheme_str()? {
            "https" => Some(Self::Https),
            "http" if host::is_loopback(authority.host()) => Some(Self::LoopbackHttp),
            "http" => Some(Self::InsecureHttp),
            _ => None,
        }
    }
}
