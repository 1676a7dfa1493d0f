//! Key sets that come in a bundle.

use super::jwks;
use crate::base::diagnostic::{LoadError, TextError};
use crate::engine::Engine;
use crate::policy::key_location::KeyLocation;

/// A key set on a disk can be mended while its last good keys stay in use. One in a bundle cannot,
/// so a broken one refuses the bundle.
pub fn check(engine: &Engine) -> Result<(), LoadError> {
    for issuer in engine.policy().proxy.identity.iter().filter_map(|source| source.issuer()) {
        if let KeyLocation::File { path, packed: Some(bytes), .. } = &issuer.keys
            && let Err(error) = jwks::parse(bytes)
        {
            let message = format!("the bundle's key set cannot be used: {error}");
            return Err(LoadError::about_file(
                path,
                TextError::new(message, "mend it, and publish again"),
            ));
        }
    }
    Ok(())
}
