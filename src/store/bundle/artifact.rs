//! A bundle as it was downloaded or read. It is kept packed, and is saved as it is.

use bytes::Bytes;

use super::archive::{Unpacker, plain_name};
use super::digest::Digest;
use super::error::BundleError;
use super::label::{self, Label, loggable_commit};
use super::manifest::{Layer, Manifest};
use super::signature::Signature;
use crate::base::limits::{BUNDLE_BYTES, FILE_BYTES, KEY_SET_BYTES};
use crate::base::source::PackedFiles;
use crate::store::names::{FileKind, file_kind_of, last_part};

/// Every digest in it has been checked, and it unpacks within the limits.
#[derive(Debug)]
pub struct Artifact {
    /// Of the manifest, or without one of the archive.
    pub digest: Digest,
    pub manifest: Option<Bytes>,
    pub layers: Vec<Bytes>,
    /// Those that were verified, if keys were given.
    pub signatures: Vec<Signature>,
    pub label: Label,
}

impl Artifact {
    pub fn from_archive(archive: Bytes) -> Result<Self, BundleError> {
        if archive.len() > BUNDLE_BYTES {
            return Err(BundleError::TooLarge);
        }
        let digest = Digest::of(&archive);
        let label = Label::default();
        Self { digest, manifest: None, layers: vec![archive], signatures: Vec::new(), label }
            .checked()
    }

    pub fn from_layers(
        manifest: Bytes,
        layers: Vec<Bytes>,
        signatures: Vec<Signature>,
    ) -> Result<Self, BundleError> {
        let parsed = Manifest::parse(&manifest)?;
        for (position, descriptor) in parsed.layers.iter().enumerate() {
            descriptor.digest.check(layers.get(position).ok_or(BundleError::MalformedManifest)?)?;
        }
        let digest = Digest::of(&manifest);
        let label = Label { commit: parsed.commit().map(str::to_owned), ..Label::default() };
        Self { digest, manifest: Some(manifest), layers, signatures, label }.checked()
    }

    /// This first pass keeps only the label, so that a small download cannot fill the memory on its
    /// way to being refused.
    fn checked(mut self) -> Result<Self, BundleError> {
        let only_label = |name: &str| (name == label::FILE_NAME).then_some(label::LARGEST + 1);
        let annotated = self.label.commit.take();
        if let Some(bytes) = self.unpack_with(Unpacker::new(only_label))?.get(label::FILE_NAME) {
            self.label = Label::parse(bytes)?;
        }
        self.label.commit = self.label.commit.or(annotated).and_then(|it| loggable_commit(&it));
        Ok(self)
    }

    pub fn is_signed(&self) -> bool {
        !self.signatures.is_empty()
    }

    /// Its files, without the label. One that cannot be policy is cut just past the size of the
    /// largest key set.
    pub fn unpack(&self) -> Result<PackedFiles, BundleError> {
        self.unpack_with(Unpacker::new(|name| match file_kind_of(last_part(name), true) {
            _ if name == label::FILE_NAME => None,
            Some(FileKind::Policy | FileKind::Test) => Some(FILE_BYTES),
            _ => Some(KEY_SET_BYTES + 1),
        }))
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
