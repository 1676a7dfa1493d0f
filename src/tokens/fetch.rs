//! Getting a key set's bytes.

use std::time::Duration;

use super::discovery;
use super::error::KeySetError;
use crate::base::limits::KEY_SET_BYTES;
use crate::fetch::{Client, Redirects, Settings};
use crate::policy::key_location::KeyLocation;
use crate::store::disk::read_at_most;

const TIMEOUT: Duration = Duration::from_secs(10);

pub fn client() -> Client {
    // Plain HTTP is allowed for the one host that the policy names, so no redirect may leave it.
    let redirects = Redirects::WithinHttps;
    Client::new(Settings { idle_timeout: TIMEOUT, timeout: TIMEOUT, redirects })
}

/// It stops one byte past the limit for a key set.
pub fn fetch(client: &mut Client, location: &KeyLocation) -> Result<Vec<u8>, KeySetError> {
    let most = KEY_SET_BYTES + 1;
    match location {
        KeyLocation::File { packed: Some(bytes), .. } => {
            Ok(bytes.iter().take(most).copied().collect())
        }
        KeyLocation::File { path, .. } => Ok(read_at_most(path, most)?),
        KeyLocation::Url(url) => Ok(client.get(url, most)?),
        KeyLocation::Discovery { issuer, insecure_http } => {
            let document = client
                .get(&discovery::document_url(issuer), most)
                .map_err(KeySetError::FetchDiscovery)?;
            let url = discovery::key_set_url(&document, issuer, *insecure_http)?;
            client.get(&url, most).map_err(|error| KeySetError::FetchDiscovered { url, error })
        }
    }
}
