//! Getting a bundle from a registry.

use http::{Method, StatusCode};

use super::error::RemoteError;
use super::registry::{Access, Registry};
use super::settings::RemoteSettings;
use super::signatures;
use crate::store::bundle::artifact::Artifact;
use crate::store::bundle::digest::Digest;
use crate::store::bundle::error::BundleError;
use crate::store::bundle::manifest::Manifest;
use crate::store::bundle::signature::PublicKeys;
use crate::store::reference::{Reference, Target};

pub struct OciSource {
    registry: Registry,
    target: Target,
    /// Those that verified the last bundle. With other keys it is verified again.
    keys: Option<PublicKeys>,
    /// A digest that is wrong in itself stays so, and is not downloaded again.
    refused: Option<(Digest, BundleError)>,
}

impl OciSource {
    pub fn new(reference: Reference, target: Target, settings: &RemoteSettings) -> Self {
        Self {
            registry: Registry::new(reference, Access::Pull, settings),
            target,
            keys: None,
            refused: None,
        }
    }

    /// `None` if the registry still has `known`. The tag is read once, and all else is asked for
    /// by digest, so a tag that moves meanwhile cannot mix two bundles.
    pub fn poll(
        &mut self,
        known: Option<&Digest>,
        settings: &RemoteSettings,
    ) -> Result<Option<Artifact>, RemoteError> {
        let digest = self.resolve()?;
        let keys = settings.keys()?;
        if known == Some(&digest) && keys == self.keys {
            return Ok(None);
        }
        if let Some((_, error)) = self.refused.as_ref().filter(|(refused, _)| *refused == digest) {
            return Err(error.clone().into());
        }
        // Nothing more is read of a bundle until its signature is verified.
        let signatures = match &keys {
            Some(keys) => signatures::find(&mut self.registry, keys, &digest)?,
            None => Vec::new(),
        };
        let manifest = self.registry.manifest(&format!("manifests/{digest}"))?;
        digest.check(&manifest)?;
        let mut layers = Vec::new();
        for layer in &Manifest::parse(&manifest)?.layers {
            layers.push(self.registry.blob(layer)?);
        }
        let artifact = Artifact::from_layers(manifest, layers, signatures).and_then(|artifact| {
            if artifact.is_signed() {
                artifact.label.check_name(&self.registry.reference.repository)?;
            }
            Ok(artifact)
        });
        self.refused = artifact.as_ref().err().map(|error| (digest, error.clone()));
        let artifact = artifact?;
        self.keys = keys;
        Ok(Some(artifact))
    }

    fn resolve(&mut self) -> Result<Digest, RemoteError> {
        let path = format!("manifests/{}", self.target);
        let reply = self.registry.ask(Method::HEAD, &path)?.require(StatusCode::OK)?;
        if let Target::Digest(digest) = &self.target {
            return Ok(digest.clone());
        }
        match reply.header("docker-content-digest").and_then(Digest::parse) {
            Some(digest) => Ok(digest),
            None => Ok(Digest::of(&self.registry.manifest(&path)?)),
        }
    }
}
