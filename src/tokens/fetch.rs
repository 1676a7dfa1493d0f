//! Getting a key set's bytes.

use std::error::Error;
use std::io::Read;
use std::sync::Arc;
use std::time::Duration;

use hyper_util::client::proxy::matcher::Matcher;
use ureq::tls::{RootCerts, TlsConfig};

use super::discovery;
use super::jwks::LARGEST_SET;
use crate::policy::key_location::{KeyLocation, Transport};
use crate::store::snapshot::read_at_most;

pub fn fetch(location: &KeyLocation) -> Result<Vec<u8>, String> {
    match location {
        KeyLocation::File { path, .. } => {
            read_at_most(path, LARGEST_SET + 1).map_err(|error| error.to_string())
        }
        KeyLocation::Url(url) => download(url).map_err(|error| error.to_string()),
        KeyLocation::Discovery { issuer, insecure_http } => {
            let document = download(&discovery::document_url(issuer))
                .map_err(|error| format!("cannot get the discovery document: {error}"))?;
            let url = discovery::key_set_url(&document, issuer, *insecure_http)?;
            download(&url).map_err(|error| format!("cannot get {url}: {error}"))
        }
    }
}

/// Stops one byte past the limit for a key set, counted after any gzip is undone.
fn download(url: &str) -> Result<Vec<u8>, Box<dyn Error>> {
    let transport = Transport::of(url).ok_or("it is not a URL")?;
    let is_https = transport == Transport::Https;
    let tls = TlsConfig::builder()
        .root_certs(RootCerts::PlatformVerifier)
        .unversioned_rustls_crypto_provider(
            Arc::new(rustls::crypto::aws_lc_rs::default_provider()),
        );
    // Plain HTTP is allowed for the one host that the policy names, so no redirect may leave it.
    let config = ureq::Agent::config_builder()
        .tls_config(tls.build())
        .https_only(is_https)
        .max_redirects(if is_https { 3 } else { 0 })
        .proxy(proxy_for(url, transport)?)
        .timeout_global(Some(Duration::from_secs(10)))
        .user_agent(concat!("veto/", env!("CARGO_PKG_VERSION")));
    let response = config.build().new_agent().get(url).call()?;
    if response.status() != http::StatusCode::OK {
        return Err(ureq::Error::StatusCode(response.status().as_u16()).into());
    }
    let mut bytes = Vec::new();
    response.into_body().into_reader().take(LARGEST_SET as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The proxy that curl would use, by the environment's variables. Like curl, it ignores
/// `HTTP_PROXY` in capitals. Plain HTTP to loopback never goes through a proxy.
fn proxy_for(url: &str, transport: Transport) -> Result<Option<ureq::Proxy>, Box<dyn Error>> {
    let first_set = |names: &[&str]| {
        names.iter().find_map(|name| std::env::var(name).ok().filter(|it| !it.is_empty()))
    };
    let proxy = match transport {
        Transport::Https => first_set(&["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"]),
        Transport::InsecureHttp => first_set(&["http_proxy", "all_proxy", "ALL_PROXY"]),
        Transport::LoopbackHttp => None,
    };
    let Some(proxy) = proxy else { return Ok(None) };
    let exempt = first_set(&["no_proxy", "NO_PROXY"]).unwrap_or_default();
    let matcher = Matcher::builder().all("proxy").no(exempt.as_str()).build();
    if exempt.trim() == "*" || matcher.intercept(&url.parse()?).is_none() {
        return Ok(None);
    }
    // The library's own message could quote a password.
    Ok(Some(ureq::Proxy::new(&proxy).or(Err("the proxy in the environment is not a valid URL"))?))
}
