//! Asking a remote source of either kind for its bundle.

use std::time::Duration;

use super::error::RemoteError;
use super::oci::OciSource;
use super::settings::RemoteSettings;
use super::web::WebSource;
use crate::store::bundle::artifact::Artifact;
use crate::store::bundle::digest::Digest;
use crate::store::source::Remote;

const RETRY_PAUSES: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(1)];
/// A command fails rather than wait for longer.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

pub enum Poller {
    Web(WebSource),
    Oci(Box<OciSource>),
}

impl Poller {
    pub fn new(remote: &Remote, settings: &RemoteSettings) -> Self {
        match remote.clone() {
            Remote::Url(url) => Self::Web(WebSource::new(url, settings)),
            Remote::Oci { reference, target } => {
                Self::Oci(Box::new(OciSource::new(reference, target, settings)))
            }
        }
    }

    /// `None` if the source still has `known`.
    pub fn poll(
        &mut self,
        known: Option<&Digest>,
        settings: &RemoteSettings,
    ) -> Result<Option<Artifact>, RemoteError> {
        match self {
            Self::Web(source) => source.poll(known, settings),
            Self::Oci(source) => source.poll(known, settings),
        }
    }
}

/// For a command that runs once: tries up to three times while the server says that it is busy.
pub fn with_retries<T>(
    mut attempt: impl FnMut() -> Result<T, RemoteError>,
) -> Result<T, RemoteError> {
    for pause in RETRY_PAUSES {
        match attempt() {
            Err(error) if error.is_busy() && error.retry_after() <= Some(LONGEST_PAUSE) => {
                std::thread::sleep(error.retry_after().unwrap_or(pause));
            }
            result => return result,
        }
    }
    attempt()
}
