//! A bundle as it was downloaded or read. It is kept packed, and is saved as it is.

use bytes::Bytes;

use super::archive::{Unpacker, plain_name};
use super::digest::Digest;
use super::error::BundleError;
use super::label::{self, Label, loggable_commit};
use super::manifest::{Layer, Manifest};
use super::signature::Signature;
use crate::base::limits::BUNDLE_BYTES;
use crate::base::source::PackedFiles;

/// Every digest in it has been checked, and it unpacks within the limits.
#[derive(Debug)]
pub struct Artifact {
    /// Of the manifest, or without one of the archive.
    pub digest: Digest,
    pub manifest: Option<Bytes>,
    pub layers: Vec<Bytes>,
    /// The signature that was verified, if keys were given.
    pub signature: Option<Signature>,
    pub label: Label,
}

impl Artifact {
    pub fn from_archive(archive: Bytes) -> Result<Self, BundleError> {
        if archive.len() > BUNDLE_BYTES {
            return Err(BundleError::TooLarge);
        }
        let digest = Digest::of(&archive);
        let label = Label::default();
        Self { digest, manifest: None, layers: vec![archive], signature: None, label }.checked()
    }

    pub fn from_layers(
        manifest: Bytes,
        layers: Vec<Bytes>,
        signature: Option<Signature>,
    ) -> Result<Self, BundleError> {
        let parsed = Manifest::parse(&manifest)?;
        for (position, descriptor) in parsed.layers.iter().enumerate() {
            descriptor.digest.check(layers.get(position).ok_or(BundleError::MalformedManifest)?)?;
        }
        let digest = Digest::of(&manifest);
        let label = Label { commit: parsed.commit().map(str::to_owned), ..Label::default() };
        Self { digest, manifest: Some(manifest), layers, signature, label }.checked()
    }

    /// A first pass keeps nothing, so that a small download cannot fill the memory on its way to
    /// being refused.
    fn checked(mut self) -> Result<Self, BundleError> {
        self.unpack_with(Unpacker::checking())?;
        let annotated = self.label.commit.take();
        if let Some(bytes) = self.unpack_with(Unpacker::keeping())?.get(label::FILE_NAME) {
            self.label = Label::parse(bytes)?;
        }
        self.label.commit = self.label.commit.or(annotated).and_then(|it| loggable_commit(&it));
        Ok(self)
    }

    /// Its files, without the label.
    pub fn unpack(&self) -> Result<PackedFiles, BundleError> {
        let mut files = self.unpack_with(Unpacker::keeping())?;
        files.remove(label::FILE_NAME);
        Ok(files)
    }

    fn unpack_with(&self, mut unpacker: Unpacker) -> Result<PackedFiles, BundleError> {
        let manifest = self.manifest.as_deref().map(Manifest::parse).transpose()?;
        for (position, bytes) in self.layers.iter().enumerate() {
            let descriptor = manifest.as_ref().and_then(|it| it.layers.get(position));
            match descriptor.map_or(Ok(Layer::Archive), |it| it.layer())? {
                // A folder that is pushed alone has the revision that it has on the disk.
                Layer::Folder(name) if self.layers.len() == 1 => {
                    unpacker.add_archive(bytes, &plain_name(name.as_bytes())?)?;
                }
                Layer::Folder(_) | Layer::Archive => unpacker.add_archive(bytes, "")?,
                Layer::File(name) => unpacker.add_file(name, bytes)?,
            }
        }
        Ok(unpacker.into_files())
    }
}
