//! The HTTP client: proxies, trust and limits.

mod error;
mod forward;
mod proxy;

use std::io::Read;
use std::sync::Arc;
use std::time::Duration;

use http::StatusCode;
use ureq::config::Config;
use ureq::tls::{RootCerts, TlsConfig};

pub use self::error::FetchError;
use crate::policy::key_location::Transport;

const TIMEOUT: Duration = Duration::from_secs(10);
const MAX_REDIRECTS: u32 = 3;

/// The first `most` bytes at the URL, counted after any gzip is undone.
pub fn get(url: &str, most: usize) -> Result<Vec<u8>, FetchError> {
    let transport = Transport::of(url).ok_or(FetchError::NotAUrl)?;
    let target: http::Uri = url.parse().or(Err(FetchError::NotAUrl))?;
    let is_https = transport == Transport::Https;
    let response = match proxy::for_url(&target, transport)? {
        Some(proxy) if !is_https && forward::is_http(&proxy) => {
            forward::get(config(is_https, None), &proxy, &target)?
        }
        proxy => config(is_https, proxy).new_agent().get(target).call()?,
    };
    if response.status() != StatusCode::OK {
        return Err(ureq::Error::StatusCode(response.status().as_u16()).into());
    }
    let mut bytes = Vec::new();
    response.into_body().into_reader().take(most as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn config(is_https: bool, proxy: Option<ureq::Proxy>) -> Config {
    let crypto = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let tls = TlsConfig::builder()
        .root_certs(RootCerts::PlatformVerifier)
        .unversioned_rustls_crypto_provider(crypto);
    // Plain HTTP is allowed for the one host that the policy names, so no redirect may leave it.
    Config::builder()
        .tls_config(tls.build())
        .https_only(is_https)
        .max_redirects(if is_https { MAX_REDIRECTS } else { 0 })
        .proxy(proxy)
        .timeout_global(Some(TIMEOUT))
        .user_agent(concat!("veto/", env!("CARGO_PKG_VERSION")))
        .build()
}
