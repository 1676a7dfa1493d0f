//! Who is behind a proxied request. The first source that is present decides.

use jiff::Timestamp;

use super::claims::{self, Caller};
use super::request::ProxiedRequest;
use super::token_details::TokenDetails;
use super::token_places::Token;
use crate::base::value::Value;
use crate::engine::decision::{Cause, RequestError};
use crate::engine::wanted::WantedAttributes;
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

/// No request makes Veto check more signatures than this for tokens that do not decide.
const MAX_CANDIDATES: usize = 8;

/// `None` if the source is not present.
type Found = Result<Option<Caller>, IdentityError>;

pub struct Identifier<'a, V> {
    pub sources: &'a [IdentitySource],
    pub proxied: &'a ProxiedRequest<'a>,
    pub wanted: &'a WantedAttributes,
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
                    Some(claims::caller(payload, names, "", &self.wanted.subject)?)
                }
                Some(_) => {
                    let reason = "what Envoy verified is not a set of claims";
                    return Err(RequestError::bad_token(reason).into());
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

    /// A bad cookie gives way to a good header, since browsers send stale cookies unasked. Any other
    /// bad token is found again by [`Self::check_every_token`].
    fn read_token(&self) -> Found {
        let is_header = |place: &TokenPlace| matches!(place, TokenPlace::Header { .. });
        match self.read_first_token(|_| true) {
            Err(first) if first.error.cause == Cause::InvalidToken && self.has_several_places() => {
                self.read_first_token(is_header).ok().flatten().map(Some).ok_or(first)
            }
            found => found,
        }
    }

    /// The first token in any source's places picks a source, by its `iss`. That source's own
    /// places then say which token counts. This is checked at each use, outside the token cache.
    fn read_first_token(&self, counts: impl Fn(&TokenPlace) -> bool) -> Found {
        let first_token = |issuer: &Issuer| {
            let mut places = issuer.places.iter().filter(|place| counts(place));
            places.find_map(|place| self.proxied.token_in(place).transpose())
        };
        let found = self.issuers().find_map(|issuer| Some((issuer, first_token(issuer)?)));
        let Some((looked_for, token)) = found else { return Ok(None) };
        let token = token?;
        let (caller, issuer) = self.tokens.verify(&token, self.now)?;
        if issuer.places == looked_for.places || first_token(issuer).transpose()? == Some(token) {
            Ok(Some(caller))
        } else {
            Err(WRONG_PLACE.into())
        }
    }

    fn issuers(&self) -> impl Iterator<Item = &Issuer> {
        self.sources.iter().filter_map(IdentitySource::issuer)
    }

    fn places(&self) -> impl Iterator<Item = &TokenPlace> {
        self.issuers().flat_map(|issuer| &issuer.places)
    }

    fn has_several_places(&self) -> bool {
        self.places().nth(1).is_some()
    }

    /// The app may read another token than the one that named the caller, so each token in a listed
    /// header or parameter must be valid. Cookies are spared, as browsers send stale ones unasked.
    pub fn check_every_token(&self, decider: &IdentitySource) -> Result<(), IdentityError> {
        if decider.issuer().is_some() && !self.has_several_places() {
            return Ok(());
        }
        for place in self.places().filter(|place| !matches!(place, TokenPlace::Cookie(_))) {
            let Some(token) = self.proxied.token_in(place)? else {
                self.check_other_scheme(place)?;
                continue;
            };
            let (_, issuer) = self.tokens.verify(&token, self.now)?;
            let holds_it =
                |own| self.proxied.token_in(own).is_ok_and(|it| it.as_ref() == Some(&token));
            if !issuer.places.iter().any(holds_it) {
                return Err(WRONG_PLACE.into());
            }
        }
        Ok(())
    }

    /// Many apps take the header's last word, whatever its scheme.
    fn check_other_scheme(&self, place: &TokenPlace) -> Result<(), IdentityError> {
        let candidates = self.proxied.candidates_in(place);
        if candidates.len() > MAX_CANDIDATES {
            return Err(RequestError::bad_token("the token's header is repeated").into());
        }
        for token in candidates.iter().filter(|token| !token.is_empty()) {
            self.tokens.verify(token, self.now)?;
        }
        Ok(())
    }

    /// Whether the app could find a good token in the request, beside the bad one that Veto found.
    pub fn may_hold_a_good_token(&self) -> bool {
        let candidates: Vec<_> =
            self.places().flat_map(|it| self.proxied.candidates_in(it)).collect();
        let is_bad = |token: &Token<'_>| {
            self.tokens
                .verify(token, self.now)
                .is_err_and(|it| it.error.cause == Cause::InvalidToken)
        };
        candidates.len() > MAX_CANDIDATES || !candidates.iter().all(is_bad)
    }
}

fn read_headers(
    proxied: &ProxiedRequest<'_>,
    names: &HeaderNames,
) -> Result<Option<Caller>, RequestError> {
    // Whatever sets these headers would not have removed a client's `x_user`.
    let mut all_names = [&names.id].into_iter().chain(&names.roles).chain(&names.tenant);
    if all_names.any(|name| proxied.headers.has_alias_of(name)) {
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
    let id = if names.lowercase_id { id.to_ascii_lowercase() } else { id.to_owned() };
    let tenant = match &names.tenant {
        Some(name) => only(name)?.unwrap_or_default(),
        None => "",
    };
    let mut caller = Caller { subject: id.into(), tenant: tenant.into() };
    for value in names.roles.iter().flat_map(|name| proxied.headers.all(name)) {
        let roles = text(value)?.split(&names.roles_separator).map(str::trim_ascii);
        caller.subject.roles.extend(roles.filter(|role| !role.is_empty()).map(str::to_owned));
    }
    caller.checked().map(Some)
}
