//! Reading the saved revision at the start, and trusting it no more than its sources.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;

use jiff::Timestamp;

use super::format::{
    self, CONFIRMED_FILE, Confirmations, FormatError, REVISION_FILE, SUPERSEDED_FILE,
};
use crate::base::limits::{MIB, POLICY_BYTES};
use crate::base::text::printable;
use crate::store::bundle::error::BundleError;
use crate::store::bundle::signature::PublicKeys;
use crate::store::disk::read_at_most;
use crate::store::freshness::Freshness;
use crate::store::part::{Part, Parts};
use crate::store::provenance::Provenance;
use crate::store::reference;
use crate::store::source::{Remote, Source};

/// Files up to their limit, and bundles beside them.
const LARGEST: usize = 2 * POLICY_BYTES;

#[derive(Default)]
pub struct Restored {
    /// What was saved of the present sources or their mirrors. Its serials hold even if it cannot
    /// be served, so that a new key or registry brings no older bundle back.
    pub parts: Parts,
    /// It is there if the parts may be served.
    pub provenance: Option<Provenance>,
}

#[derive(Debug, thiserror::Error)]
enum NotServed {
    #[error("it cannot be read: {0}")]
    Unreadable(#[from] io::Error),
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error("it is of other sources")]
    OtherSources,
    #[error("{0}")]
    Unverified(BundleError),
    #[error("a newer one has been served, and could not be saved")]
    Superseded,
}

/// Logs why a revision that is there cannot be served.
pub fn restore(folder: &Path, sources: &[Source], keys: Option<&PublicKeys>) -> Restored {
    let mut restored = Restored::default();
    match read(folder, sources, keys, &mut restored.parts) {
        Ok(provenance) => restored.provenance = Some(provenance),
        Err(NotServed::Unreadable(error)) if error.kind() == ErrorKind::NotFound => {}
        Err(why) => {
            let folder = printable(&folder.to_string_lossy()).into_owned();
            tracing::warn!(
                folder,
                "the saved revision will not be served: {}",
                printable(&why.to_string())
            );
        }
    }
    restored
}

fn read(
    folder: &Path,
    sources: &[Source],
    keys: Option<&PublicKeys>,
    parts: &mut Parts,
) -> Result<Provenance, NotServed> {
    let is_superseded =
        !folder.join(REVISION_FILE).exists() && folder.join(SUPERSEDED_FILE).exists();
    let name = if is_superseded { SUPERSEDED_FILE } else { REVISION_FILE };
    let saved = format::decode(read_at_most(&folder.join(name), LARGEST)?.into())?;
    let confirmations = read_at_most(&folder.join(CONFIRMED_FILE), MIB).unwrap_or_default();
    let confirmations = Confirmations::parse(&confirmations);

    let mut objection = is_superseded.then_some(NotServed::Superseded);
    if !saved.iter().map(|it| it.source.clone()).eq(sources.iter().map(Source::id)) {
        objection = Some(NotServed::OtherSources);
    }
    let mut origins = Vec::new();
    for (position, source) in sources.iter().enumerate() {
        let id = source.id();
        let own = saved.iter().find(|saved| saved.source == id);
        let Some(saved) = own.or_else(|| saved.iter().find(|it| are_mirrors(&it.source, &id)))
        else {
            continue;
        };
        if let Err(error) = verify(&saved.part, source, keys) {
            objection = Some(NotServed::Unverified(error));
        }
        let confirmed_at = saved.confirmed_at.max(confirmations.of(saved).unwrap_or_default());
        let freshness =
            Freshness::from_state(Timestamp::from_second(confirmed_at).unwrap_or_default());
        origins.push(saved.part.origin(source, Arc::new(freshness)));
        parts.insert(position, saved.part.clone());
    }
    objection.map_or(Ok(Provenance::new(origins)), Err)
}

/// Whether two sources' ids differ only in their registry.
fn are_mirrors(a: &str, b: &str) -> bool {
    let name = |id| reference::parse(id).ok().map(|(it, target)| (it.repository, target));
    name(a).is_some() && name(a) == name(b)
}

fn verify(part: &Part, source: &Source, keys: Option<&PublicKeys>) -> Result<(), BundleError> {
    let (Some(keys), Some(Remote::Oci { reference, .. })) = (keys, source.remote()) else {
        return Ok(());
    };
    let Part::Packed(artifact) = part else { return Err(BundleError::Unsigned) };
    if !artifact.signatures.iter().any(|it| keys.signer(it, &artifact.digest).is_some()) {
        return Err(BundleError::Unsigned);
    }
    artifact.label.check_name(&reference.repository)
}
