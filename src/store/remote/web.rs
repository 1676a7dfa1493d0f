//! Getting a bundle from a web server.

use http::StatusCode;
use http::header::{ETAG, IF_NONE_MATCH};

use super::error::RemoteError;
use super::settings::RemoteSettings;
use crate::base::limits::BUNDLE_BYTES;
use crate::fetch::{Client, Request};
use crate::store::bundle::artifact::Artifact;
use crate::store::bundle::digest::Digest;

pub struct WebSource {
    client: Client,
    url: String,
    /// Of the last good download. `Last-Modified` is not used, as it misses a second change within
    /// one second.
    etag: Option<String>,
}

impl WebSource {
    pub fn new(url: String, settings: &RemoteSettings) -> Self {
        Self { client: settings.client(), url, etag: None }
    }

    /// `None` if the server still has `known`.
    pub fn poll(
        &mut self,
        known: Option<&Digest>,
        settings: &RemoteSettings,
    ) -> Result<Option<Artifact>, RemoteError> {
        let bearer = settings.bearer()?;
        let mut request = Request { authorization: bearer.as_deref(), ..Request::default() };
        request.headers.extend(self.etag.as_deref().map(|etag| (IF_NONE_MATCH, etag)));
        let reply = self.client.send(&self.url, &request)?;
        if reply.status() == StatusCode::NOT_MODIFIED && self.etag.is_some() {
            return Ok(None);
        }
        let etag = reply.header(ETAG).map(str::to_owned);
        let bytes = reply.require(StatusCode::OK)?.bytes(BUNDLE_BYTES + 1)?;
        let is_known = known == Some(&Digest::of(&bytes));
        let artifact = if is_known { None } else { Some(Artifact::from_archive(bytes.into())?) };
        self.etag = etag;
        Ok(artifact)
    }
}
