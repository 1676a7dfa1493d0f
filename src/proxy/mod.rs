//! An HTTP request that a proxy asks about, turned into a [`Request`].

pub mod answer;
pub mod claims;
mod environment;
pub mod headers;
pub mod identity;
pub mod token;

use self::headers::Headers;
use crate::base::value::{Attributes, Value};
use crate::engine::decision::RequestError;
use crate::engine::name::PATH_TYPE;
use crate::engine::path;
use crate::engine::reads::{NameSet, Reads};
use crate::engine::request::{Entity, Request};

/// What a proxy says of the request that it is about to pass on. Empty text is unknown.
#[derive(Default)]
pub struct ProxiedRequest<'a> {
    pub target: Target<'a>,
    pub host: &'a str,
    pub scheme: &'a str,
    pub headers: Headers<'a>,
    pub ip: &'a str,
    /// The client's mTLS principal.
    pub peer: &'a str,
    pub extensions: Vec<(&'a str, &'a str)>,
    /// The payloads that Envoy's jwt_authn filter verified, by key.
    pub verified: Attributes,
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

/// The attributes that are worth building for a proxied request.
#[derive(Debug, Clone, Default)]
pub struct NeededAttributes {
    claims: NameSet,
    environment: NameSet,
    headers: NameSet,
}

impl NeededAttributes {
    pub const ALL: Self =
        Self { claims: NameSet::ALL, environment: NameSet::ALL, headers: NameSet::ALL };

    pub fn read_by(reads: &Reads) -> Self {
        Self {
            claims: reads.subject.clone(),
            environment: reads.environment.clone(),
            headers: reads.headers.clone(),
        }
    }
}

impl ProxiedRequest<'_> {
    /// The request without a subject, as far as it can be built, and why it is refused if it is.
    pub fn request(&self, needed: &NeededAttributes) -> (Request, Result<(), RequestError>) {
        let mut request = Request { environment: self.environment(needed), ..Request::default() };
        let checked = match self.target {
            Target::Unknown(error) => Err(error),
            Target::Tcp { port } => {
                (request.action, request.resource) =
                    ("connect".to_owned(), Entity::typed("tcp", port.to_string()));
                Ok(())
            }
            Target::Http { method, path } => {
                let (path, _) = split_query(path);
                request.action = String::from_utf8_lossy(method).into_owned();
                request.resource = Entity::typed(PATH_TYPE, String::from_utf8_lossy(path));
                if http::Method::from_bytes(method).is_err() {
                    Err(RequestError::invalid("the method is missing or malformed"))
                } else if request.resource.id.as_bytes() != path {
                    Err(path::NOT_UTF8)
                } else {
                    Ok(())
                }
            }
        };
        (request, checked)
    }
}

fn split_query(target: &[u8]) -> (&[u8], &[u8]) {
    let (path, rest) = target.split_at(memchr::memchr(b'?', target).unwrap_or(target.len()));
    (path, rest.get(1..).unwrap_or_default())
}

fn text(value: &str) -> Option<Value> {
    (!value.is_empty()).then(|| value.into())
}
