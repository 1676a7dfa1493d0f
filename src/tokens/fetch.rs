//! Getting a key set's bytes.

use std::sync::Arc;
use std::time::Duration;

use ureq::tls::{RootCerts, TlsConfig};

use super::jwks::LARGEST_SET;
use crate::policy::identity::KeyLocation;
use crate::store::snapshot::read_at_most;

pub fn fetch(location: &KeyLocation) -> Result<Vec<u8>, String> {
    match location {
        KeyLocation::File { path, .. } => {
            read_at_most(path, LARGEST_SET + 1).map_err(|error| error.to_string())
        }
        KeyLocation::Url(url) => download(url).map_err(|error| error.to_string()),
    }
}

fn download(url: &str) -> Result<Vec<u8>, ureq::Error> {
    let is_https = url.get(..6).is_some_and(|scheme| scheme.eq_ignore_ascii_case("https:"));
    let tls = TlsConfig::builder()
        .root_certs(RootCerts::PlatformVerifier)
        .unversioned_rustls_crypto_provider(
            Arc::new(rustls::crypto::aws_lc_rs::default_provider()),
        );
    // Plain HTTP is allowed for loopback alone, so neither a redirect nor a proxy may take it further.
    let config = ureq::Agent::config_builder()
        .tls_config(tls.build())
        .https_only(is_https)
        .max_redirects(if is_https { 3 } else { 0 })
        .proxy(ureq::Proxy::try_from_env().filter(|_| is_https))
        .timeout_global(Some(Duration::from_secs(10)))
        .user_agent(concat!("veto/", env!("CARGO_PKG_VERSION")));
    let mut response = config.build().new_agent().get(url).call()?;
    if response.status() != http::StatusCode::OK {
        return Err(ureq::Error::StatusCode(response.status().as_u16()));
    }
    response.body_mut().with_config().limit(LARGEST_SET as u64 + 1).read_to_vec()
}
