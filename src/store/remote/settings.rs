//! How remote sources are reached and trusted.

use std::path::PathBuf;
use std::time::Duration;

use super::error::RemoteError;
use crate::base::encoding::lossy_text;
use crate::base::limits::MIB;
use crate::fetch::{self, Client, Redirects};
use crate::store::bundle::signature::PublicKeys;
use crate::store::disk::read_at_most;

const IDLE_TIMEOUT: Duration = Duration::from_secs(20);
/// The largest bundle takes this long at about 100 kB a second.
const TIMEOUT: Duration = Duration::from_mins(10);

#[derive(Debug, Clone, Default)]
pub struct RemoteSettings {
    pub insecure_http: bool,
    /// With any, what comes from a registry must be signed.
    pub key_files: Vec<PathBuf>,
    /// It holds the bearer token for URLs.
    pub token_file: Option<PathBuf>,
}

impl RemoteSettings {
    pub fn redirects(&self) -> Redirects {
        if self.insecure_http { Redirects::Any } else { Redirects::Secure }
    }

    pub fn client(&self) -> Client {
        let redirects = self.redirects();
        Client::new(fetch::Settings { idle_timeout: IDLE_TIMEOUT, timeout: TIMEOUT, redirects })
    }

    /// The files are read each time, so a key can be added to one while Veto runs.
    pub fn keys(&self) -> Result<Option<PublicKeys>, RemoteError> {
        let mut keys = PublicKeys::default();
        for path in &self.key_files {
            let unusable = |cause: String| RemoteError::KeyFile { path: path.clone(), cause };
            let pem = read_at_most(path, MIB).map_err(|error| unusable(error.to_string()))?;
            keys.add_pem(lossy_text(&pem).as_bytes())
                .map_err(|error| unusable(error.to_string()))?;
        }
        Ok((!self.key_files.is_empty()).then_some(keys))
    }

    /// The `Authorization` header for a URL. Its file is read each time, as tokens are renewed.
    pub fn bearer(&self) -> Result<Option<String>, RemoteError> {
        let Some(path) = &self.token_file else { return Ok(None) };
        let unusable = |cause: String| RemoteError::TokenFile { path: path.clone(), cause };
        let bytes = read_at_most(path, MIB).map_err(|error| unusable(error.to_string()))?;
        let text = lossy_text(&bytes);
        let token = text.trim();
        if token.is_empty() || !token.chars().all(|c| c.is_ascii_graphic()) {
            return Err(unusable("it must hold the token alone, on one line".to_owned()));
        }
        Ok(Some(format!("Bearer {token}")))
    }
}
