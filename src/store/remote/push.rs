//! Uploading a bundle to a registry.

use bytes::Bytes;
use http::header::{CONTENT_TYPE, LOCATION};
use http::{Method, StatusCode};
use indicatif::ProgressBar;

use super::error::RemoteError;
use super::poller::with_retries;
use super::registry::{Access, Registry};
use super::settings::RemoteSettings;
use crate::fetch::{Request, Upload, url};
use crate::store::bundle::digest::Digest;
use crate::store::bundle::label::Label;
use crate::store::bundle::manifest::{self, Manifest};
use crate::store::reference::Reference;

pub struct Pushed {
    pub digest: Digest,
    /// Of the bundle that the tag named before, if that could be read.
    pub replaced_serial: Option<u64>,
}

/// The manifest goes last, so a tag never names a partial upload.
pub fn push(
    reference: &Reference,
    tag: Option<&str>,
    archive: &Upload,
    label: &Label,
    settings: &RemoteSettings,
) -> Result<Pushed, RemoteError> {
    let mut registry = Registry::new(reference.clone(), Access::Push, settings);
    let manifest = Manifest::for_archive(&archive.bytes, label).to_bytes();
    let digest = Digest::of(&manifest);
    let path = format!("manifests/{}", tag.map_or_else(|| digest.to_string(), str::to_owned));
    let put_manifest = put(manifest::MEDIA_TYPE, unwatched(manifest));
    let replaced = with_retries(|| {
        upload_blob(&mut registry, &unwatched(manifest::EMPTY_CONFIG))?;
        upload_blob(&mut registry, archive)?;
        let replaced = registry.manifest(&path).ok();
        registry.send(&path, &put_manifest)?.require(StatusCode::CREATED)?;
        Ok(replaced)
    })?;
    let replaced_serial = replaced.and_then(|bytes| Manifest::parse(&bytes).ok()?.serial());
    Ok(Pushed { digest, replaced_serial })
}

fn upload_blob(registry: &mut Registry, blob: &Upload) -> Result<(), RemoteError> {
    let digest = Digest::of(&blob.bytes).to_string();
    let look = Request { method: Method::HEAD, ..Request::default() };
    if registry.send(&format!("blobs/{digest}"), &look)?.status() == StatusCode::OK {
        return Ok(());
    }
    let upload = Some(unwatched(Bytes::new()));
    let start = Request { method: Method::POST, upload, ..Request::default() };
    let started = registry.send("blobs/uploads/", &start)?.require(StatusCode::ACCEPTED)?;
    let place = started.header(LOCATION).and_then(|location| url::join(&started.url, location));
    let place =
        url::with_parameters(&place.ok_or(RemoteError::UnsafeUpload)?, &[("digest", &digest)]);
    let request = put("application/octet-stream", blob.clone());
    registry.send_to(&place, &request)?.require(StatusCode::CREATED)?;
    Ok(())
}

fn put(content_type: &str, upload: Upload) -> Request<'_> {
    let headers = vec![(CONTENT_TYPE, content_type)];
    Request { method: Method::PUT, headers, upload: Some(upload), authorization: None }
}

fn unwatched(bytes: impl Into<Bytes>) -> Upload {
    Upload { bytes: bytes.into(), progress: ProgressBar::hidden() }
}
