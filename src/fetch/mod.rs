//! The HTTP client: proxies, trust, limits and retries.

mod client;
mod error;
mod forward;
mod proxy;
pub mod retry;
pub mod url;

pub use self::client::{Client, Redirects, Reply, Request, Settings, Upload};
pub use self::error::FetchError;
