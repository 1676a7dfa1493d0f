//! Looking for a signature wherever cosign 2 or 3 would have put it.

use std::collections::BTreeMap;

use bytes::Bytes;

use super::error::RemoteError;
use super::registry::Registry;
use crate::store::bundle::digest::Digest;
use crate::store::bundle::error::BundleError;
use crate::store::bundle::manifest::{Index, Manifest};
use crate::store::bundle::signature::{PublicKeys, Signature};

/// Manifests and layers, in one search.
const MOST_DOWNLOADS: usize = 200;

/// A signature by each key that has made one. All are saved, so that any key can be retired later.
pub fn find(
    registry: &mut Registry,
    keys: &PublicKeys,
    signed: &Digest,
) -> Result<Vec<Signature>, RemoteError> {
    let mut search =
        Search { registry, keys, signed, found: BTreeMap::new(), downloads: 0, failure: None };
    let tag = format!("manifests/sha256-{}", signed.hex());
    search.in_manifest(&format!("{tag}.sig"));
    search.in_index(&format!("referrers/{signed}"));
    // For a registry without the API for referrers, cosign keeps their index at this tag.
    search.in_index(&tag);
    if search.found.is_empty() {
        return Err(search.failure.unwrap_or(BundleError::Unsigned.into()));
    }
    Ok(search.found.into_values().collect())
}

/// What cannot be read in one place does not hide a signature in another.
struct Search<'a> {
    registry: &'a mut Registry,
    keys: &'a PublicKeys,
    signed: &'a Digest,
    /// By the position of the key.
    found: BTreeMap<usize, Signature>,
    downloads: usize,
    /// The registry failed, so there may be a signature that was not seen.
    failure: Option<RemoteError>,
}

impl Search<'_> {
    /// The types in an index are not reliable, so every manifest in it is looked at.
    fn in_index(&mut self, path: &str) {
        let Some(bytes) = self.download(|registry| registry.manifest(path)) else { return };
        let index: Index = serde_json::from_slice(&bytes).unwrap_or_default();
        for referrer in index.manifests.iter().flatten() {
            self.in_manifest(&format!("manifests/{}", referrer.digest));
        }
    }

    /// This manifest needs no check of its own, as a signature names what it is for.
    fn in_manifest(&mut self, path: &str) {
        let Some(bytes) = self.download(|registry| registry.manifest(path)) else { return };
        let Ok(manifest) = Manifest::parse(&bytes) else { return };
        for layer in manifest.layers.iter().filter(|it| Signature::may_be_in(it)) {
            if let Some(bytes) = self.download(|registry| registry.blob(layer))
                && let Some(signature) = Signature::in_layer(layer, &bytes)
                && let Some(signer) = self.keys.signer(&signature, self.signed)
            {
                self.found.entry(signer).or_insert(signature);
            }
        }
    }

    /// `None` also once the search is over.
    fn download(
        &mut self,
        get: impl FnOnce(&mut Registry) -> Result<Bytes, RemoteError>,
    ) -> Option<Bytes> {
        let is_complete = self.found.len() == self.keys.count();
        if is_complete
            || self.downloads == MOST_DOWNLOADS
            || self.failure.as_ref().is_some_and(ends_search)
        {
            return None;
        }
        self.downloads += 1;
        match get(self.registry) {
            Ok(bytes) => return Some(bytes),
            Err(error) if is_absence(&error) => {}
            Err(error) => self.failure = Some(error),
        }
        None
    }
}

/// Registries without the API for referrers refuse it in several ways.
fn is_absence(error: &RemoteError) -> bool {
    matches!(error, RemoteError::Bundle(_))
        || error
            .status()
            .is_some_and(|status| matches!(status.as_u16(), 400 | 404 | 405 | 406 | 501))
}

/// A registry that is busy or out of reach is not asked again.
fn ends_search(error: &RemoteError) -> bool {
    error.is_busy() || error.status().is_none()
}
