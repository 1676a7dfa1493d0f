//! OCI manifests, as `veto push`, `oras push` and `flux push artifact` write them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::digest::Digest;
use super::error::BundleError;
use super::label::Label;
use crate::base::limits::{BUNDLE_BYTES, BUNDLE_ENTRIES, MIB};
use crate::store::names::is_bundle;

pub const MEDIA_TYPE: &str = "application/vnd.oci.image.manifest.v1+json";
/// Registries are expected to take manifests of up to this size.
pub const LARGEST: usize = 4 * MIB;
pub const EMPTY_CONFIG: &[u8] = b"{}";

const CONFIG_TYPE: &str = "application/vnd.veto.bundle.config.v1+json";
const ARCHIVE_TYPE: &str = "application/vnd.oci.image.layer.v1.tar+gzip";
const TITLE: &str = "org.opencontainers.image.title";
const REVISION: &str = "org.opencontainers.image.revision";
/// A copy of the label's, so that a push can see it without a download. No sidecar goes by it.
const SERIAL: &str = "veto.bundle.serial";
const ORAS_UNPACK: &str = "io.deis.oras.content.unpack";

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Manifest {
    schema_version: u32,
    media_type: Option<String>,
    config: Descriptor,
    pub layers: Vec<Descriptor>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    annotations: BTreeMap<String, String>,
}

/// A list of manifests, such as those that refer to one.
#[derive(Default, Deserialize)]
pub struct Index {
    /// Registries written in Go send null for none.
    pub manifests: Option<Vec<Descriptor>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Descriptor {
    pub media_type: String,
    pub digest: Digest,
    pub size: usize,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub annotations: BTreeMap<String, String>,
}

/// How a layer holds files.
pub enum Layer<'a> {
    Archive,
    /// An archive whose names all start with this folder's.
    Folder(&'a str),
    /// The bytes of the file with this name.
    File(&'a str),
}

impl Manifest {
    /// It has no time in it, so the same archive gives the same digest.
    pub fn for_archive(archive: &[u8], label: &Label) -> Self {
        let mut layer = Descriptor::of(ARCHIVE_TYPE, archive);
        layer.annotations.insert(TITLE.to_owned(), "policy.tar.gz".to_owned());
        let revision = label.commit.clone().map(|commit| (REVISION.to_owned(), commit));
        let serial = label.serial.map(|serial| (SERIAL.to_owned(), serial.to_string()));
        Self {
            schema_version: 2,
            media_type: Some(MEDIA_TYPE.to_owned()),
            config: Descriptor::of(CONFIG_TYPE, EMPTY_CONFIG),
            layers: vec![layer],
            annotations: revision.into_iter().chain(serial).collect(),
        }
    }

    /// It refuses one whose layers would be past the limits, before any is downloaded.
    pub fn parse(bytes: &[u8]) -> Result<Self, BundleError> {
        let manifest: Self =
            serde_json::from_slice(bytes).or(Err(BundleError::MalformedManifest))?;
        let size = manifest.layers.iter().map(|layer| layer.size).fold(0, usize::saturating_add);
        if manifest.schema_version != 2 {
            Err(BundleError::MalformedManifest)
        } else if manifest.layers.len() > BUNDLE_ENTRIES {
            Err(BundleError::TooManyEntries)
        } else if size > BUNDLE_BYTES {
            Err(BundleError::TooLarge)
        } else {
            Ok(manifest)
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).unwrap_or_default()
    }

    pub fn serial(&self) -> Option<u64> {
        self.annotations.get(SERIAL)?.parse().ok()
    }

    pub fn commit(&self) -> Option<&str> {
        self.annotations.get(REVISION).map(String::as_str)
    }
}

impl Descriptor {
    fn of(media_type: &str, bytes: &[u8]) -> Self {
        Self {
            media_type: media_type.to_owned(),
            digest: Digest::of(bytes),
            size: bytes.len(),
            annotations: BTreeMap::new(),
        }
    }

    /// oras calls a plain file a tar, so a title counts for more than the media type.
    pub fn layer(&self) -> Result<Layer<'_>, BundleError> {
        let is_folder = self.annotations.get(ORAS_UNPACK).is_some_and(|value| value == "true");
        let has_type = |suffix| self.media_type.ends_with(suffix);
        let is_gzip = has_type("tar+gzip") || has_type("tar.gzip");
        match self.annotations.get(TITLE) {
            Some(title) if is_folder => Ok(Layer::Folder(title)),
            Some(title) if is_gzip || is_bundle(title) => Ok(Layer::Archive),
            Some(title) => Ok(Layer::File(title)),
            None if is_gzip || has_type("tar") => Ok(Layer::Archive),
            None => Err(BundleError::UnknownLayer(self.media_type.clone())),
        }
    }
}
