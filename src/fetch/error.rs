//! Why a URL could not be fetched. No message quotes a URL, as its query may be a credential.

use std::time::Duration;

use http::StatusCode;

#[derive(Debug, thiserror::Error)]
pub enum FetchError {
    #[error("it is not a URL")]
    NotAUrl,
    #[error("the proxy in the environment is not a valid http, https or socks URL")]
    InvalidProxy,
    #[error("the server answered {status}")]
    Status { status: StatusCode, retry_after: Option<Duration> },
    #[error("the server redirects to plain http, or to no valid URL")]
    UnsafeRedirect,
    #[error("the server redirects too many times")]
    TooManyRedirects,
    #[error(transparent)]
    Request(#[from] ureq::Error),
    #[error("the download failed: {0}")]
    Body(#[from] std::io::Error),
}

impl FetchError {
    pub fn status(&self) -> Option<StatusCode> {
        if let Self::Status { status, .. } = self { Some(*status) } else { None }
    }

    pub fn retry_after(&self) -> Option<Duration> {
        if let Self::Status { retry_after, .. } = self { *retry_after } else { None }
    }

    /// Whether the server says that it may answer a little later.
    pub fn is_busy(&self) -> bool {
        self.status().is_some_and(|status| matches!(status.as_u16(), 429 | 502 | 503 | 504))
    }
}
