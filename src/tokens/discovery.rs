//! OpenID Connect Discovery: from an issuer to the URL of its key set.

use serde::Deserialize;

use super::error::DiscoveryError;
use crate::base::encoding::lossy_text;
use crate::policy::key_location::Transport;

#[derive(Deserialize)]
struct Document {
    issuer: String,
    jwks_uri: String,
}

pub fn document_url(issuer: &str) -> String {
    format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/'))
}

/// The `jwks_uri` of the issuer's discovery document, if it is safe to fetch.
pub fn key_set_url(
    document: &[u8],
    issuer: &str,
    insecure_http: bool,
) -> Result<String, DiscoveryError> {
    let document: Document =
        serde_json::from_str(&lossy_text(document)).or(Err(DiscoveryError::Malformed))?;
    if document.issuer != issuer {
        return Err(DiscoveryError::OtherIssuer(document.issuer));
    }
    // A remote document may not send Veto to a plain port of its own pod.
    match Transport::of(&document.jwks_uri) {
        Some(Transport::Https) => Ok(document.jwks_uri),
        Some(_) if insecure_http => Ok(document.jwks_uri),
        Some(Transport::LoopbackHttp) if Transport::of(issuer) == Some(Transport::LoopbackHttp) => {
            Ok(document.jwks_uri)
        }
        Some(_) => Err(DiscoveryError::PlainHttp),
        None => Err(DiscoveryError::NotAUrl),
    }
}
