//! Plain HTTP through an HTTP proxy, as `GET http://host/path`.
//!
//! ureq only knows `CONNECT`, which a stock Squid allows to port 443 alone. So the request is
//! addressed to the proxy, with the path `/http://host/path`, and that first `/` is taken out as it
//! is sent.

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use http::Uri;
use http::header::{HOST, PROXY_AUTHORIZATION};
use http::request::Builder;
use percent_encoding::percent_decode_str;
use ureq::config::Config;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, Transport,
};
use ureq::{Agent, Error, Proxy, ProxyProtocol};

pub fn is_http(proxy: &Proxy) -> bool {
    matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https)
}

/// An agent for one request. `config` must name no proxy, and follow no redirect.
pub fn agent(config: Config) -> Agent {
    let connector = DefaultConnector::new().chain(AbsoluteTargetConnector);
    Agent::with_parts(config, connector, DefaultResolver::default())
}

/// Addresses a request for `target` to the proxy.
pub fn address(request: Builder, proxy: &Proxy, target: &Uri) -> Builder {
    let scheme = if proxy.protocol() == ProxyProtocol::Https { "https" } else { "http" };
    let mut request = request
        .uri(format!("{scheme}://{}:{}/{target}", proxy.host(), proxy.port()))
        .header(HOST, target.authority().map_or("", |authority| authority.as_str()));
    if let Some(user) = proxy.username() {
        let pair = format!("{user}:{}", proxy.password().unwrap_or_default());
        let encoded = BASE64_STANDARD.encode(percent_decode_str(&pair).collect::<Vec<_>>());
        request = request.header(PROXY_AUTHORIZATION, format!("Basic {encoded}"));
    }
    request
}

#[derive(Debug)]
struct AbsoluteTargetConnector;

impl<T: Transport> Connector<T> for AbsoluteTargetConnector {
    type Out = AbsoluteTarget<T>;

    fn connect(&self, _: &ConnectionDetails, inner: Option<T>) -> Result<Option<Self::Out>, Error> {
        Ok(inner.map(|inner| AbsoluteTarget { inner, has_sent_target: false }))
    }
}

/// A connection for one request.
#[derive(Debug)]
struct AbsoluteTarget<T> {
    inner: T,
    has_sent_target: bool,
}

impl<T: Transport> Transport for AbsoluteTarget<T> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn transmit_output(&mut self, mut amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        let output = self.inner.buffers().output();
        if !self.has_sent_target
            && let Some(slash) = output.iter().take(amount).position(|byte| *byte == b'/')
        {
            output.copy_within(slash + 1..amount, slash);
            amount -= 1;
            self.has_sent_target = true;
        }
        self.inner.transmit_output(amount, timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.inner.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.inner.is_open()
    }

    fn is_tls(&self) -> bool {
        self.inner.is_tls()
    }
}
