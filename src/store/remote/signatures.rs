//! Looking for a signature wherever cosign 2 or 3 would have put it.

use bytes::Bytes;

use super::error::RemoteError;
use super::registry::Registry;
use crate::store::bundle::digest::Digest;
use crate::store::bundle::error::BundleError;
use crate::store::bundle::manifest::{Index, Manifest};
use crate::store::bundle::signature::{PublicKeys, Signature};

/// Of the manifests that refer to one, and of the signatures in each.
const MOST_TRIED: usize = 100;

pub fn find(
    registry: &mut Registry,
    keys: &PublicKeys,
    signed: &Digest,
) -> Result<Signature, RemoteError> {
    let mut search = Search { registry, keys, signed, failure: None };
    let tag = format!("manifests/sha256-{}", signed.hex());
    let found = search
        .in_manifest(&format!("{tag}.sig"))
        .or_else(|| search.in_index(&format!("referrers/{signed}")))
        // For a registry without the API for referrers, cosign keeps their index at this tag.
        .or_else(|| search.in_index(&tag));
    found.ok_or_else(|| search.failure.unwrap_or(BundleError::Unsigned.into()))
}

/// What cannot be read in one place does not hide a signature in another.
struct Search<'a> {
    registry: &'a mut Registry,
    keys: &'a PublicKeys,
    signed: &'a Digest,
    /// The registry failed, so there may be a signature that was not seen.
    failure: Option<RemoteError>,
}

impl Search<'_> {
    /// The types in an index are not reliable, so every manifest in it is looked at.
    fn in_index(&mut self, path: &str) -> Option<Signature> {
        let bytes = self.download(|registry| registry.manifest(path))?;
        let index: Index = serde_json::from_slice(&bytes).ok()?;
        let mut referrers = index.manifests.iter().flatten().take(MOST_TRIED);
        referrers.find_map(|referrer| self.in_manifest(&format!("manifests/{}", referrer.digest)))
    }

    /// This manifest needs no check of its own, as a signature names what it is for.
    fn in_manifest(&mut self, path: &str) -> Option<Signature> {
        let manifest = Manifest::parse(&self.download(|registry| registry.manifest(path))?).ok()?;
        let layers = manifest.layers.iter().filter(|layer| Signature::may_be_in(layer));
        layers.take(MOST_TRIED).find_map(|layer| {
            let bytes = self.download(|registry| registry.blob(layer))?;
            Signature::in_layer(layer, &bytes).filter(|it| self.keys.verify(it, self.signed))
        })
    }

    fn download(
        &mut self,
        get: impl FnOnce(&mut Registry) -> Result<Bytes, RemoteError>,
    ) -> Option<Bytes> {
        if self.failure.as_ref().is_some_and(ends_search) {
            return None;
        }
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

/// A registry that is busy or out of reach is not asked a hundred more times.
fn ends_search(error: &RemoteError) -> bool {
    error.is_busy() || error.status().is_none()
}
