//! The proxy that curl would use for a URL, by the environment's variables.

use hyper_util::client::proxy::matcher::Matcher;

use super::error::FetchError;
use crate::policy::key_location::Transport;

/// Like curl, it ignores `HTTP_PROXY` in capitals. Plain HTTP to loopback never goes through a proxy.
pub fn for_url(url: &http::Uri, transport: Transport) -> Result<Option<ureq::Proxy>, FetchError> {
    let proxy = match transport {
        Transport::Https => first_set(&["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"]),
        Transport::InsecureHttp => first_set(&["http_proxy", "all_proxy", "ALL_PROXY"]),
        Transport::LoopbackHttp => None,
    };
    let Some(proxy) = proxy else { return Ok(None) };
    let exempt = first_set(&["no_proxy", "NO_PROXY"]).unwrap_or_default();
    let matcher = Matcher::builder().all("proxy").no(exempt.as_str()).build();
    if exempt.trim() == "*" || matcher.intercept(url).is_none() {
        return Ok(None);
    }
    ureq::Proxy::new(&proxy).map(Some).or(Err(FetchError::InvalidProxy))
}

fn first_set(names: &[&str]) -> Option<String> {
    names.iter().find_map(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
}
