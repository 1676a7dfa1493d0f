//! Why a remote source gave no bundle, or a registry took none.

use std::path::PathBuf;
use std::time::Duration;

use http::StatusCode;

use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::fetch::FetchError;
use crate::store::bundle::error::BundleError;

/// No message holds a credential, or the body of an answer, which could repeat one.
#[derive(Debug, thiserror::Error)]
pub enum RemoteError {
    #[error(transparent)]
    Fetch(#[from] FetchError),
    #[error(transparent)]
    Bundle(#[from] BundleError),
    #[error("cannot get a token for the registry: {0}")]
    TokenService(FetchError),
    #[error("the registry's token service sent no token")]
    NoToken,
    #[error("the registry names a token service on plain http, or at no valid URL")]
    UnsafeTokenService,
    #[error("the registry names a place for the upload on plain http, or none")]
    UnsafeUpload,
    #[error("cannot use {}: {cause}", path.display())]
    DockerConfig { path: PathBuf, cause: String },
    #[error("the registry wants a password, and Docker's config.json has none for it")]
    NoCredentials,
    #[error("the registry wants a password, which Docker leaves to the helper {}", quote(.0))]
    CredentialHelper(String),
    #[error("cannot use the --verify-key {}: {cause}", path.display())]
    KeyFile { path: PathBuf, cause: String },
    #[error("cannot use the --source-token-file {}: {cause}", path.display())]
    TokenFile { path: PathBuf, cause: String },
    #[error("Veto failed while reading it")]
    Panicked,
}

impl RemoteError {
    fn fetch_error(&self) -> Option<&FetchError> {
        if let Self::Fetch(error) | Self::TokenService(error) = self { Some(error) } else { None }
    }

    pub fn retry_after(&self) -> Option<Duration> {
        self.fetch_error()?.retry_after()
    }

    pub fn is_busy(&self) -> bool {
        self.fetch_error().is_some_and(FetchError::is_busy)
    }

    pub fn status(&self) -> Option<StatusCode> {
        self.fetch_error()?.status()
    }

    pub fn is_unauthorized(&self) -> bool {
        matches!(self.status(), Some(StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN))
    }

    pub fn hint(&self) -> &'static str {
        match self {
            Self::Bundle(error) => error.hint(),
            Self::NoCredentials => "log in, or point DOCKER_CONFIG at the folder of a pull secret",
            Self::CredentialHelper(_) => {
                "Veto runs no helper: set DOCKER_CONFIG to a folder whose config.json has the password"
            }
            Self::DockerConfig { .. } | Self::KeyFile { .. } | Self::TokenFile { .. } => {
                "mend the file, and let the user that runs Veto read it"
            }
            Self::Panicked => "this is a bug in Veto: please report it",
            _ if self.is_unauthorized() => {
                "check the password in Docker's config.json and its rights, or for a URL --source-token-file"
            }
            _ if self.status() == Some(StatusCode::NOT_FOUND) => {
                "check the name, and that it has been published"
            }
            _ if self.status().is_some() => "look at the server's log, or try again later",
            _ => "check the address and the way to it; plain http needs --insecure-http",
        }
    }

    pub fn to_text(&self) -> TextError {
        match self {
            Self::Bundle(error) => error.clone().into(),
            _ => TextError::new(format!("cannot fetch the source: {self}"), self.hint()),
        }
    }
}
