//! What a proxy says of a request, in the same form for every door.

use super::headers::Headers;
use crate::base::value::Attributes;
use crate::engine::decision::RequestError;

/// What a proxy says of the request that it is about to pass on. Empty text is unknown.
#[derive(Default)]
pub struct ProxiedRequest<'a> {
    pub via: Via,
    pub target: Target<'a>,
    /// As it was sent, with any port.
    pub host: Option<&'a str>,
    pub scheme: &'a str,
    pub headers: Headers<'a>,
    /// Whether Envoy has put `!` in the place of each byte of a header that is not UTF-8.
    pub has_scrubbed_headers: bool,
    pub body: Body<'a>,
    /// The address that connected to Envoy. Only the gRPC door is told it.
    pub source: &'a str,
    /// The client's mTLS principal.
    pub peer: &'a str,
    pub extensions: Vec<(&'a str, &'a str)>,
    /// The payloads that Envoy's jwt_authn filter verified, by key.
    pub verified: Attributes,
}

#[derive(Clone, Copy)]
pub enum Body<'a> {
    /// What the proxy sent of it, which may be nothing.
    Sent(&'a [u8]),
    /// The proxy sent one that Veto could not take in.
    Lost,
}

impl Default for Body<'_> {
    fn default() -> Self {
        Self::Sent(&[])
    }
}

/// The protocol that the proxy asks in. It limits what Veto can know and what it can answer.
#[derive(Default, Clone, Copy, PartialEq)]
pub enum Via {
    #[default]
    EnvoyGrpc,
    EnvoyHttp,
    /// nginx, Traefik, Caddy and ingress-nginx.
    ForwardAuth,
}

#[derive(Clone, Copy)]
pub enum Target<'a> {
    /// The path still has its query and its escapes.
    Http {
        method: &'a [u8],
        path: &'a [u8],
    },
    Tcp {
        port: u32,
    },
    /// The proxy's message could not be read.
    Unknown(RequestError),
}

impl Default for Target<'_> {
    fn default() -> Self {
        Self::Unknown(RequestError::invalid("the proxy named no request"))
    }
}

/// The path and the query.
pub fn split_query(target: &[u8]) -> (&[u8], &[u8]) {
    let (path, rest) = target.split_at(memchr::memchr(b'?', target).unwrap_or(target.len()));
    (path, rest.get(1..).unwrap_or_default())
}

impl<'a> ProxiedRequest<'a> {
    /// The query as it was sent, without its `?`.
    pub fn query(&self) -> &'a [u8] {
        if let Target::Http { path, .. } = self.target { split_query(path).1 } else { &[] }
    }
}

/// The scheme, the host and the rest, which stays exactly as it was sent.
pub fn split_url(url: &[u8]) -> (&[u8], &[u8], &[u8]) {
    let scheme_end = memchr::memmem::find(url, b"://")
        .filter(|end| url.iter().take(*end).all(u8::is_ascii_alphabetic));
    let Some((scheme, rest)) = scheme_end.and_then(|end| url.get(..end).zip(url.get(end + 3..)))
    else {
        return (b"", b"", url);
    };
    let (host, path) =
        rest.split_at(rest.iter().position(|byte| b"/?#\\".contains(byte)).unwrap_or(rest.len()));
    (scheme, host, path)
}
