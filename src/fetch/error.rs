//! Why a URL could not be fetched.

#[derive(Debug, thiserror::Error)]
pub enum FetchError {
    #[error("it is not a URL")]
    NotAUrl,
    /// It does not quote the variable, which could hold a password.
    #[error("the proxy in the environment is not a valid http, https or socks URL")]
    InvalidProxy,
    #[error(transparent)]
    Request(#[from] ureq::Error),
    #[error(transparent)]
    Body(#[from] std::io::Error),
}
