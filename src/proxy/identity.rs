//! Who is behind a proxied request. The first source that is present decides.

use super::claims::{self, Caller};
use super::token::keys::KeySets;
use super::token::{IdentityError, Verifier};
use super::{NeededAttributes, ProxiedRequest};
use crate::base::value::Value;
use crate::engine::decision::RequestError;
use crate::pattern::Pattern;
use crate::policy::identity::{HeaderNames, IdentitySource};

/// The identity sources of one revision.
pub struct Identifier {
    sources: Vec<IdentitySource>,
    pub tokens: Verifier,
    pub needed: NeededAttributes,
}

impl Identifier {
    pub fn new(sources: &[IdentitySource], needed: NeededAttributes, key_sets: &KeySets) -> Self {
        Self {
            sources: sources.to_vec(),
            tokens: Verifier::new(sources, needed.claims.clone(), key_sets),
            needed,
        }
    }

    pub fn takes_tokens(&self) -> bool {
        self.sources.iter().any(|source| {
            matches!(source, IdentitySource::Jwt(_) | IdentitySource::EnvoyJwt { .. })
        })
    }

    pub fn reads_envoy_claims(&self) -> bool {
        self.sources.iter().any(|source| matches!(source, IdentitySource::EnvoyJwt { .. }))
    }

    /// With no source present the caller is anonymous. One that is present and invalid never falls
    /// through to the next.
    pub fn identify(
        &self,
        proxied: &ProxiedRequest<'_>,
        now: jiff::Timestamp,
    ) -> Result<Caller, IdentityError> {
        for source in &self.sources {
            let caller = match source {
                IdentitySource::Jwt(_) => bearer_token(proxied)?
                    .map(|token| self.tokens.verify(token, now))
                    .transpose()?,
                IdentitySource::EnvoyJwt { key, claims: names } => {
                    match proxied.verified.get(key) {
                        Some(Value::Map(payload)) => {
                            Some(claims::caller(payload, names, &self.needed.claims)?)
                        }
                        Some(_) => {
                            return Err(RequestError::bad_token(
                                "what Envoy verified is not a set of claims",
                            )
                            .into());
                        }
                        None => None,
                    }
                }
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
