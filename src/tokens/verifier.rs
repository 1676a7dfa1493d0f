//! Verifying tokens against their issuers' key sets.

use std::sync::Arc;

use jiff::Timestamp;

use super::cache::Cache;
use super::jwks::SigningKey;
use super::key_set::{KeySet, KeySets, LoadedKeys};
use crate::base::value::Value;
use crate::engine::decision::{Cause, RequestError};
use crate::engine::wanted::Wanted;
use crate::policy::identity::IdentitySource;
use crate::policy::issuer::{Issuer, IssuerName};
use crate::proxy::claims::Caller;
use crate::proxy::identity::{IdentityError, VerifyToken};
use crate::proxy::jwt::{Accepted, Jwt, UNTRUSTED_ISSUER};
use crate::proxy::token_details::TokenDetails;

/// Not "invalid token", on which a client would discard a token that may well be good.
const NO_KEYS: RequestError =
    RequestError { cause: Cause::NoPolicy, reason: "the issuer's keys are not loaded yet" };
const UNKNOWN_KEY: RequestError = RequestError::bad_token("no known key has signed the token");

/// The `jwt` sources of one revision.
pub struct Verifier {
    sources: Vec<Source>,
    wanted: Wanted,
    cache: Cache<Arc<Verified>>,
}

struct Source {
    /// In `proxy.identity`.
    position: usize,
    issuer: Issuer,
    keys: Arc<KeySet>,
}

/// A token whose signature is good. Its times and its key set are checked at each use.
struct Verified {
    token: Accepted,
    position: usize,
    generation: u64,
}

impl Verifier {
    pub fn new(sources: &[IdentitySource], wanted: Wanted, key_sets: &KeySets) -> Self {
        let sources = sources.iter().enumerate().filter_map(|(position, source)| {
            let issuer = source.issuer()?.clone();
            Some(Source { position, keys: key_sets.get(&issuer.keys), issuer })
        });
        Self { sources: sources.collect(), wanted, cache: Cache::default() }
    }

    /// Each with its source's position in `proxy.identity`.
    pub fn key_sets(&self) -> impl Iterator<Item = (usize, &KeySet)> {
        self.sources.iter().map(|source| (source.position, &*source.keys))
    }

    /// `None` sends the token through the full check, which says what is wrong with it.
    fn cached(&self, token: &[u8], now: Timestamp) -> Option<(Caller, &Issuer)> {
        let known = self.cache.get(token)?;
        let source = self.sources.iter().find(|source| source.position == known.position)?;
        if source.keys.current().generation != known.generation {
            return None;
        }
        Some((known.token.caller_at(now).ok()?, &source.issuer))
    }

    fn check(
        &self,
        jwt: &Jwt<'_>,
        source: &Source,
        now: Timestamp,
    ) -> Result<(Caller, Verified), RequestError> {
        let loaded = source.keys.current();
        check_signature(jwt, &source.issuer, &loaded)?;
        let token = jwt.accept(&source.issuer, &self.wanted)?;
        Ok((
            token.caller_at(now)?,
            Verified { token, position: source.position, generation: loaded.generation },
        ))
    }
}

impl VerifyToken for Verifier {
    fn verify(&self, token: &[u8], now: Timestamp) -> Result<(Caller, &Issuer), IdentityError> {
        if let Some(known) = self.cached(token, now) {
            return Ok(known);
        }
        let jwt = Jwt::parse(token)?;
        let source = jwt.choose(&self.sources, |source| &source.issuer);
        let source = source.ok_or_else(|| refusal(UNTRUSTED_ISSUER, &jwt, &self.sources))?;
        let (caller, verified) = self.check(&jwt, source, now).map_err(|error| IdentityError {
            stale_source: [NO_KEYS, UNKNOWN_KEY].contains(&error).then_some(source.position),
            ..refusal(error, &jwt, std::slice::from_ref(source))
        })?;
        self.cache.insert(token, Arc::new(verified));
        Ok((caller, &source.issuer))
    }
}

fn check_signature(
    jwt: &Jwt<'_>,
    issuer: &Issuer,
    loaded: &LoadedKeys,
) -> Result<(), RequestError> {
    let kid = &jwt.header.kid;
    let is_named = |key: &&SigningKey| key.id.is_none() || kid.is_none() || key.id == *kid;
    let verifies = |key: &&SigningKey| key.verifies(&jwt.header.alg, jwt.signed, jwt.signature);
    let claim = |name| jwt.claims.get(name).and_then(Value::as_str);
    let signs_for_issuer = |key: &SigningKey| match &issuer.name {
        IssuerName::Exact(spellings) => spellings.iter().any(|it| key.signs_for(it, claim("tid"))),
        IssuerName::PerTenant(_) => claim("iss").is_some_and(|it| key.signs_for(it, claim("tid"))),
    };
    let mut signers = loaded.keys.iter().filter(is_named).filter(verifies).peekable();
    if !loaded.has_loaded() {
        Err(NO_KEYS)
    } else if signers.peek().is_some() {
        let foreign = RequestError::bad_token("the token's key signs for another issuer");
        if signers.any(signs_for_issuer) { Ok(()) } else { Err(foreign) }
    } else if kid.is_some() && loaded.keys.iter().any(|key| key.id == *kid) {
        Err(RequestError::bad_token("the token's signature or algorithm is wrong"))
    } else {
        Err(UNKNOWN_KEY)
    }
}

fn refusal(error: RequestError, jwt: &Jwt<'_>, expected: &[Source]) -> IdentityError {
    const MAX_KEY_IDS: usize = 20;
    let mut key_ids = Vec::new();
    for source in expected {
        key_ids.extend(
            source.keys.current().keys.iter().take(MAX_KEY_IDS).filter_map(|key| key.id.clone()),
        );
    }
    let issuers: Vec<_> = expected.iter().map(|source| &source.issuer).collect();
    IdentityError {
        details: Some(Box::new(TokenDetails::new(error, jwt, &issuers, &key_ids))),
        ..error.into()
    }
}
