//! Getting a key set's bytes.

use super::discovery;
use super::jwks::LARGEST_SET;
use crate::fetch;
use crate::policy::key_location::KeyLocation;
use crate::store::snapshot::read_at_most;

/// It stops one byte past the limit for a key set.
pub fn fetch(location: &KeyLocation) -> Result<Vec<u8>, String> {
    let most = LARGEST_SET + 1;
    match location {
        KeyLocation::File { path, .. } => {
            read_at_most(path, most).map_err(|error| error.to_string())
        }
        KeyLocation::Url(url) => fetch::get(url, most).map_err(|error| error.to_string()),
        KeyLocation::Discovery { issuer, insecure_http } => {
            let document = fetch::get(&discovery::document_url(issuer), most)
                .map_err(|error| format!("cannot get the discovery document: {error}"))?;
            let url = discovery::key_set_url(&document, issuer, *insecure_http)?;
            fetch::get(&url, most).map_err(|error| format!("cannot get {url}: {error}"))
        }
    }
}
