//! Why a key set could not be read.

use crate::base::text::quote;
use crate::fetch::FetchError;

#[derive(Debug, thiserror::Error)]
pub enum KeySetError {
    #[error(transparent)]
    File(#[from] std::io::Error),
    #[error(transparent)]
    Fetch(#[from] FetchError),
    #[error("cannot get the discovery document: {0}")]
    FetchDiscovery(FetchError),
    #[error(transparent)]
    Discovery(#[from] DiscoveryError),
    #[error("cannot get {url}: {error}")]
    FetchDiscovered { url: String, error: FetchError },
    #[error("the key set is larger than the limit of 1 MiB")]
    TooLarge,
    /// serde's own message may quote the file, and a private key could be there by mistake.
    #[error("it is not JSON with a `keys` list (line {line}, column {column})")]
    Malformed { line: usize, column: usize },
    #[error("it has no signing key of a supported kind")]
    NoSupportedKey,
    #[error("Veto failed while reading it")]
    Panicked,
}

/// What is wrong with an issuer's discovery document.
#[derive(Debug, thiserror::Error)]
pub enum DiscoveryError {
    #[error("the discovery document is not JSON with `issuer` and `jwks_uri`")]
    Malformed,
    #[error("the discovery document is for the issuer {}", quote(.0))]
    OtherIssuer(String),
    #[error("the discovery document's `jwks_uri` is plain http, which needs `insecure_http: true`")]
    PlainHttp,
    #[error("the discovery document's `jwks_uri` is not a URL, or holds a password")]
    NotAUrl,
}
