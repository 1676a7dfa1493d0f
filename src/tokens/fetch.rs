//! Getting a key set's bytes.

use super::discovery;
use super::error::KeySetError;
use super::jwks::LARGEST_SET;
use crate::fetch;
use crate::policy::key_location::KeyLocation;
use crate::store::snapshot::read_at_most;

/// It stops one byte past the limit for a key set.
pub fn fetch(location: &KeyLocation) -> Result<Vec<u8>, KeySetError> {
    let most = LARGEST_SET + 1;
    match location {
        KeyLocation::File { path, .. } => Ok(read_at_most(path, most)?),
        KeyLocation::Url(url) => Ok(fetch::get(url, most)?),
        KeyLocation::Discovery { issuer, insecure_http } => {
            let document = fetch::get(&discovery::document_url(issuer), most)
                .map_err(KeySetError::FetchDiscovery)?;
            let url = discovery::key_set_url(&document, issuer, *insecure_http)?;
            fetch::get(&url, most).map_err(|error| KeySetError::FetchDiscovered { url, error })
        }
    }
}
