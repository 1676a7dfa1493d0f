//! Sending a request, and following its redirects.

use std::io::Read;
use std::sync::Arc;
use std::time::Duration;

use bytes::{Buf, Bytes};
use http::header::{AUTHORIZATION, CONTENT_LENGTH, LOCATION, RETRY_AFTER};
use http::{HeaderName, Method, Response, StatusCode};
use indicatif::ProgressBar;
use ureq::config::Config;
use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, Body, Proxy, SendBody};

use super::error::FetchError;
use super::{forward, proxy, retry, url};
use crate::policy::key_location::Transport;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_REDIRECTS: usize = 3;

#[derive(Clone, Copy)]
pub struct Settings {
    /// How long the server may stay silent.
    pub idle_timeout: Duration,
    /// For one request, with its body.
    pub timeout: Duration,
    pub redirects: Redirects,
}

/// Which redirects are followed.
#[derive(Clone, Copy)]
pub enum Redirects {
    WithinHttps,
    /// To https, or from plain http on loopback to the same.
    Secure,
    Any,
}

impl Redirects {
    pub fn allow(self, from: &str, to: &str) -> bool {
        let Some(to) = Transport::of(to) else { return false };
        let is_alike = Transport::of(from) == Some(to);
        match self {
            Self::WithinHttps => to == Transport::Https && is_alike,
            Self::Secure => to == Transport::Https || (to == Transport::LoopbackHttp && is_alike),
            Self::Any => true,
        }
    }
}

#[derive(Clone, Default)]
pub struct Request<'a> {
    pub method: Method,
    pub headers: Vec<(HeaderName, &'a str)>,
    /// It does not follow a redirect to another scheme, host or port.
    pub authorization: Option<&'a str>,
    pub upload: Option<Upload>,
}

#[derive(Clone)]
pub struct Upload {
    pub bytes: Bytes,
    pub progress: ProgressBar,
}

pub struct Reply {
    /// After any redirects.
    pub url: String,
    response: Response<Body>,
}

/// It keeps connections open between requests. Each thread has its own, so that a slow server
/// holds up no other.
pub struct Client {
    settings: Settings,
    /// One for each proxy in use, or for none.
    agents: Vec<(Option<Proxy>, Agent)>,
}

impl Client {
    pub fn new(settings: Settings) -> Self {
        Self { settings, agents: Vec::new() }
    }

    /// The first `most` bytes at the URL.
    pub fn get(&mut self, url: &str, most: usize) -> Result<Vec<u8>, FetchError> {
        self.send(url, &Request::default())?.require(StatusCode::OK)?.bytes(most)
    }

    /// A reply with any status is `Ok`.
    pub fn send(&mut self, first_url: &str, request: &Request<'_>) -> Result<Reply, FetchError> {
        let mut url = first_url.to_owned();
        let mut authorization = request.authorization;
        for _ in 0..=MAX_REDIRECTS {
            let sent = self.send_once(&url, request, authorization);
            // The next request reads the trusted authorities again, which may have been renewed.
            let reply = Reply { response: sent.inspect_err(|_| self.agents.clear())?, url };
            let is_followed = reply.status().is_redirection() && request.method.is_safe();
            let Some(location) = reply.header(LOCATION).filter(|_| is_followed) else {
                return Ok(reply);
            };
            url = url::join(&reply.url, location)
                .filter(|next| self.settings.redirects.allow(&reply.url, next))
                .ok_or(FetchError::UnsafeRedirect)?;
            authorization = authorization.filter(|_| url::is_same_origin(first_url, &url));
        }
        Err(FetchError::TooManyRedirects)
    }

    fn send_once(
        &mut self,
        url: &str,
        request: &Request<'_>,
        authorization: Option<&str>,
    ) -> Result<Response<Body>, FetchError> {
        let transport = Transport::of(url).ok_or(FetchError::NotAUrl)?;
        let target: http::Uri = url.parse().or(Err(FetchError::NotAUrl))?;
        let mut head = http::Request::builder().method(&request.method);
        for (name, value) in &request.headers {
            head = head.header(name, *value);
        }
        if let Some(authorization) = authorization {
            head = head.header(AUTHORIZATION, authorization);
        }
        let body = match request.upload.clone() {
            Some(Upload { bytes, progress }) => {
                head = head.header(CONTENT_LENGTH, bytes.len());
                progress.reset();
                SendBody::from_owned_reader(progress.wrap_read(bytes.reader()))
            }
            None => SendBody::none(),
        };
        let agent = match proxy::for_url(&target, transport)? {
            Some(proxy) if transport != Transport::Https && forward::is_http(&proxy) => {
                head = forward::address(head, &proxy, &target);
                forward::agent(self.config(None))
            }
            proxy => {
                head = head.uri(target);
                self.agent(proxy)
            }
        };
        Ok(agent.run(head.body(body).map_err(ureq::Error::from)?)?)
    }

    fn agent(&mut self, proxy: Option<Proxy>) -> Agent {
        if let Some((_, agent)) = self.agents.iter().find(|(known, _)| *known == proxy) {
            return agent.clone();
        }
        let agent = self.config(proxy.clone()).new_agent();
        self.agents.push((proxy, agent.clone()));
        agent
    }

    fn config(&self, proxy: Option<Proxy>) -> Config {
        let crypto = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::PlatformVerifier)
            .unversioned_rustls_crypto_provider(crypto);
        Config::builder()
            .tls_config(tls.build())
            .proxy(proxy)
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_resolve(Some(CONNECT_TIMEOUT))
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_per_read(Some(self.settings.idle_timeout))
            .timeout_per_write(Some(self.settings.idle_timeout))
            .timeout_global(Some(self.settings.timeout))
            .user_agent(concat!("veto/", env!("CARGO_PKG_VERSION")))
            .build()
    }
}

impl Reply {
    pub fn status(&self) -> StatusCode {
        self.response.status()
    }

    pub fn header(&self, name: impl http::header::AsHeaderName) -> Option<&str> {
        self.response.headers().get(name)?.to_str().ok()
    }

    /// Any other status is an error.
    pub fn require(self, status: StatusCode) -> Result<Self, FetchError> {
        if self.status() == status { Ok(self) } else { Err(self.as_error()) }
    }

    pub fn as_error(&self) -> FetchError {
        let now = jiff::Timestamp::now();
        let retry_after = self.header(RETRY_AFTER).and_then(|text| retry::retry_after(text, now));
        FetchError::Status { status: self.status(), retry_after }
    }

    /// The first `most` bytes of the body, counted after any `Content-Encoding` is undone.
    pub fn bytes(self, most: usize) -> Result<Vec<u8>, FetchError> {
        let body = self.response.into_body();
        let stated = body.content_length().unwrap_or_default().min(most as u64);
        let mut bytes = Vec::with_capacity(stated as usize);
        body.into_reader().take(most as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}
