//! Getting a bundle from a web server.

use http::StatusCode;
use http::header::{ETAG, IF_NONE_MATCH};

use super::error::RemoteError;
use super::settings::RemoteSettings;
use crate::base::limits::BUNDLE_BYTES;
use crate::fetch::url::without_query;
use crate::fetch::{Client, Request};
use crate::store::bundle::artifact::Artifact;
use crate::store::bundle::digest::Digest;

pub struct WebSource {
    client: Client,
    url: String,
    /// Of the last good download. `Last-Modified` is not used, as it misses a second change within
    /// one second.
    version: Option<Version>,
}

/// An ETag means something only at the URL that gave it, which a redirect may not lead to again.
struct Version {
    url: String,
    etag: String,
}

impl WebSource {
    pub fn new(url: String, settings: &RemoteSettings) -> Self {
        Self { client: settings.client(), url, version: None }
    }

    /// `None` if the server still has `known`.
    pub fn poll(
        &mut self,
        known: Option<&Digest>,
        settings: &RemoteSettings,
    ) -> Result<Option<Artifact>, RemoteError> {
        let bearer = settings.bearer()?;
        let plain = Request { authorization: bearer.as_deref(), ..Request::default() };
        let mut conditional = plain.clone();
        conditional.headers.extend(self.version.as_ref().map(|it| (IF_NONE_MATCH, &*it.etag)));
        let mut reply = self.client.send(&self.url, &conditional)?;
        if let Some(version) =
            self.version.as_ref().filter(|_| reply.status() == StatusCode::NOT_MODIFIED)
        {
            if version.url == without_query(&reply.url) {
                return Ok(None);
            }
            reply = self.client.send(&self.url, &plain)?;
        }
        let url = without_query(&reply.url).to_owned();
        let version = reply.header(ETAG).map(|etag| Version { url, etag: etag.to_owned() });
        let bytes = reply.require(StatusCode::OK)?.bytes(BUNDLE_BYTES + 1)?;
        let is_known = known == Some(&Digest::of(&bytes));
        let artifact = if is_known { None } else { Some(Artifact::from_archive(bytes.into())?) };
        self.version = version;
        Ok(artifact)
    }
}
