//! Who is behind a proxied request. The first source that is present decides.

use jiff::Timestamp;

use super::claims::{self, Caller};
use super::needed::NeededAttributes;
use super::request::ProxiedRequest;
use super::token_details::TokenDetails;
use crate::base::value::Value;
use crate::engine::decision::RequestError;
use crate::pattern::Pattern;
use crate::policy::identity::{HeaderNames, IdentitySource};
use crate::policy::issuer::{Issuer, TokenPlace};

/// Checks a token's signature and claims. The sidecar does so with key sets.
pub trait VerifyToken {
    /// The caller, and the issuer that accepted the token.
    fn verify(&self, token: &[u8], now: Timestamp) -> Result<(Caller, &Issuer), IdentityError>;
}

#[derive(Debug)]
pub struct IdentityError {
    pub error: RequestError,
    /// For a token that could be read.
    pub details: Option<Box<TokenDetails>>,
    /// The position of a `jwt` source whose key set may be out of date. A refresh could bring the
    /// token's key.
    pub stale_source: Option<usize>,
}

impl From<RequestError> for IdentityError {
    fn from(error: RequestError) -> Self {
        Self { error, details: None, stale_source: None }
    }
}

const WRONG_PLACE: RequestError =
    RequestError::bad_token("the token is not accepted from where it was sent");

/// `None` if the source is not present.
type Found = Result<Option<Caller>, IdentityError>;

pub struct Identifier<'a, V> {
    pub sources: &'a [IdentitySource],
    pub proxied: &'a ProxiedRequest<'a>,
    pub needed: &'a NeededAttributes,
    pub tokens: &'a V,
    pub now: Timestamp,
}

impl<V: VerifyToken> Identifier<'_, V> {
    /// Each source that is present, in order, with the caller that it names.
    pub fn present(
        &self,
    ) -> impl Iterator<Item = (&IdentitySource, Result<Caller, IdentityError>)> {
        // All `jwt` sources act together, at the place of the first.
        let mut is_first_jwt = true;
        let sources = self
            .sources
            .iter()
            .filter(move |it| it.issuer().is_none() || std::mem::take(&mut is_first_jwt));
        sources.filter_map(|source| Some((source, self.read(source).transpose()?)))
    }

    fn read(&self, source: &IdentitySource) -> Found {
        let proxied = self.proxied;
        let is_among = |peers: &[Pattern]| {
            !proxied.peer.is_empty() && peers.iter().any(|it| it.matches(proxied.peer))
        };
        Ok(match source {
            IdentitySource::Jwt(_) => self.read_token()?,
            IdentitySource::EnvoyJwt { key, claims: names } => match proxied.verified.get(key) {
                Some(Value::Map(payload)) => {
                    claims::check_not_id_token(payload, names)?;
                    Some(claims::caller(payload, names, "", &self.needed.claims)?)
                }
                Some(_) => {
                    Err(RequestError::bad_token("what Envoy verified is not a set of claims"))?
                }
                None => None,
            },
            IdentitySource::Headers(names)
                if names.trusted_peers.is_empty() || is_among(&names.trusted_peers) =>
            {
                read_headers(proxied, names)?
            }
            IdentitySource::Peer { only, except }
                if !proxied.peer.is_empty()
                    && (only.is_empty() || is_among(only))
                    && !is_among(except) =>
            {
                Some(Caller { subject: proxied.peer.into(), tenant: String::new() }.checked()?)
            }
            IdentitySource::Headers(_) | IdentitySource::Peer { .. } => None,
        })
    }

    /// The first token in any source's places picks a source, by its `iss`. That source's own
    /// places then say which token counts. This is checked at each use, outside the token cache.
    fn read_token(&self) -> Found {
        let mut issuers = self.sources.iter().filter_map(IdentitySource::issuer);
        let found =
            issuers.find_map(|it| Some((it, self.proxied.first_token(&it.places).transpose()?)));
        let Some((looked_for, token)) = found else { return Ok(None) };
        let token = token?;
        let (caller, issuer) = self.tokens.verify(&token, self.now)?;
        if issuer.places == looked_for.places {
            return Ok(Some(caller));
        }
        let own = self.proxied.first_token(&issuer.places)?.ok_or(WRONG_PLACE)?;
        if own == token { Ok(Some(caller)) } else { Err(WRONG_PLACE.into()) }
    }

    /// The app may read another token than the one that named the caller, so each token in a listed
    /// header or parameter must be valid. Cookies are spared, as browsers send stale ones unasked.
    pub fn check_every_token(&self, decider: &IdentitySource) -> Result<(), IdentityError> {
        let issuers = self.sources.iter().filter_map(IdentitySource::issuer);
        let places = issuers.flat_map(|issuer| &issuer.places);
        if decider.issuer().is_some() && places.clone().count() == 1 {
            return Ok(());
        }
        for place in places.filter(|place| !matches!(place, TokenPlace::Cookie(_))) {
            let Some(token) = self.proxied.token_in(place)? else { continue };
            let (_, issuer) = self.tokens.verify(&token, self.now)?;
            let holds_it =
                |own| self.proxied.token_in(own).is_ok_and(|it| it.as_ref() == Some(&token));
            if !issuer.places.iter().any(holds_it) {
                return Err(WRONG_PLACE.into());
            }
        }
        Ok(())
    }
}

fn read_headers(
    proxied: &ProxiedRequest<'_>,
    names: &HeaderNames,
) -> Result<Option<Caller>, RequestError> {
    // Whatever sets these headers would not have removed a client's `x_user`.
    if [&names.id]
        .into_iter()
        .chain(&names.roles)
        .chain(&names.tenant)
        .any(|it| proxied.headers.has_alias_of(it))
    {
        return Err(RequestError::bad_token("an identity header is also sent in another spelling"));
    }
    let text = |bytes| match str::from_utf8(bytes) {
        Ok(text) if proxied.has_scrubbed_headers && text.contains('!') => {
            Err(RequestError::bad_token(
                "an identity header holds `!`, which without `encode_raw_headers` may be any byte",
            ))
        }
        Ok(text) => Ok(text),
        Err(_) => Err(RequestError::bad_token("an identity header is not UTF-8")),
    };
    let only = |name: &String| {
        let value = proxied.headers.only_item(name);
        value
            .or(Err(RequestError::bad_token("an identity header is repeated or holds a comma")))?
            .map(text)
            .transpose()
    };
    let Some(id) = only(&names.id)? else { return Ok(None) };
    let mut caller = Caller {
        subject: if names.lowercase_id { id.to_ascii_lowercase() } else { id.to_owned() }.into(),
        tenant: names.tenant.as_ref().map(only).transpose()?.flatten().unwrap_or_default().into(),
    };
    for value in names.roles.iter().flat_map(|name| proxied.headers.all(name)) {
        let roles = text(value)?.split(&names.roles_separator).map(str::trim_ascii);
        caller.subject.roles.extend(roles.filter(|role| !role.is_empty()).map(str::to_owned));
    }
    caller.checked().map(Some)
}
