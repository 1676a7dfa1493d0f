//! Who is behind a proxied request. The first source that is present decides.

use jiff::Timestamp;

use super::claims::{self, Caller};
use super::needed::NeededAttributes;
use super::request::ProxiedRequest;
use crate::base::value::Value;
use crate::engine::decision::RequestError;
use crate::pattern::Pattern;
use crate::policy::identity::{HeaderNames, IdentitySource};

/// Checks a token's signature and claims. The sidecar does so with key sets.
pub trait VerifyToken {
    fn verify(&self, token: &[u8], now: Timestamp) -> Result<Caller, IdentityError>;
}

pub struct IdentityError {
    pub error: RequestError,
    /// The position of a `jwt` source whose key set may lack the token's key only because it is out of date.
    pub stale_source: Option<usize>,
}

impl From<RequestError> for IdentityError {
    fn from(error: RequestError) -> Self {
        Self { error, stale_source: None }
    }
}

/// With no source present the caller is anonymous. A source that is present and invalid never
/// falls through to the next.
pub fn identify(
    sources: &[IdentitySource],
    proxied: &ProxiedRequest<'_>,
    needed: &NeededAttributes,
    tokens: &impl VerifyToken,
    now: Timestamp,
) -> Result<Caller, IdentityError> {
    for source in sources {
        let caller = match source {
            IdentitySource::Jwt(_) => {
                bearer_token(proxied)?.map(|token| tokens.verify(token, now)).transpose()?
            }
            IdentitySource::EnvoyJwt { key, claims: names } => match proxied.verified.get(key) {
                Some(Value::Map(payload)) => Some(claims::caller(payload, names, &needed.claims)?),
                Some(_) => {
                    return Err(RequestError::bad_token(
                        "what Envoy verified is not a set of claims",
                    )
                    .into());
                }
                None => None,
            },
            IdentitySource::Headers(names)
                if names.trusted_peers.is_empty()
                    || is_among(proxied.peer, &names.trusted_peers) =>
            {
                from_headers(proxied, names)?
            }
            IdentitySource::Peer { except }
                if !proxied.peer.is_empty() && !is_among(proxied.peer, except) =>
            {
                Some(Caller { subject: proxied.peer.into(), tenant: String::new() }.checked()?)
            }
            IdentitySource::Headers(_) | IdentitySource::Peer { .. } => None,
        };
        if let Some(caller) = caller {
            return Ok(caller);
        }
    }
    Ok(Caller::default())
}

fn is_among(peer: &str, patterns: &[Pattern]) -> bool {
    !peer.is_empty() && patterns.iter().any(|pattern| pattern.matches(peer))
}

/// Credentials of another scheme are not this source's. A bearer token beside any others is
/// refused, as the app might read a different one.
fn bearer_token<'a>(proxied: &ProxiedRequest<'a>) -> Result<Option<&'a [u8]>, RequestError> {
    let token_of = |value: &'a [u8]| {
        let (scheme, rest) = value.trim_ascii().split_at_checked("bearer".len())?;
        (scheme.eq_ignore_ascii_case(b"bearer") && rest.first().is_none_or(u8::is_ascii_whitespace))
            .then(|| rest.trim_ascii())
    };
    match proxied.headers.only("authorization") {
        Ok(None) => Ok(None),
        Ok(Some(value)) if memchr::memchr(b',', value).is_none() => Ok(token_of(value)),
        _ if proxied.headers.items("authorization").any(|item| token_of(item).is_some()) => {
            Err(RequestError::bad_token("the Authorization header is repeated"))
        }
        _ => Ok(None),
    }
}

fn from_headers(
    proxied: &ProxiedRequest<'_>,
    names: &HeaderNames,
) -> Result<Option<Caller>, RequestError> {
    let text = |bytes| {
        str::from_utf8(bytes)
            .map(str::to_owned)
            .or(Err(RequestError::bad_token("an identity header is not UTF-8")))
    };
    let only = |name: &String| {
        let value = proxied
            .headers
            .only_item(name)
            .or(Err(RequestError::bad_token("an identity header is repeated or holds a comma")))?;
        value.map(text).transpose()
    };
    let Some(id) = only(&names.id)? else { return Ok(None) };
    let mut caller = Caller {
        subject: id.into(),
        tenant: names.tenant.as_ref().map(only).transpose()?.flatten().unwrap_or_default(),
    };
    let roles = names
        .roles
        .iter()
        .flat_map(|name| proxied.headers.items(name))
        .filter(|role| !role.is_empty());
    caller.subject.roles = roles.map(text).collect::<Result<_, _>>()?;
    caller.checked().map(Some)
}
