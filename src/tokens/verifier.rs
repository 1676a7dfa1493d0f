//! Verifying tokens against their issuers' key sets.

use std::sync::Arc;

use jiff::Timestamp;

use super::cache::Cache;
use super::jwks::Key;
use super::key_set::{KeySet, KeySets};
use crate::engine::decision::RequestError;
use crate::engine::reads::NameSet;
use crate::policy::identity::{IdentitySource, Issuer};
use crate::proxy::claims::Caller;
use crate::proxy::identity::{IdentityError, VerifyToken};
use crate::proxy::jwt::{Accepted, Jwt};

/// The `jwt` sources of one revision.
pub struct Verifier {
    /// Each with its position in `proxy.identity`.
    issuers: Vec<(usize, Issuer, Arc<KeySet>)>,
    needed: NameSet,
    cache: Cache<Arc<Verified>>,
}

/// A token whose signature is good. Its times and its key set are checked at each use.
struct Verified {
    token: Accepted,
    keys: Arc<KeySet>,
    generation: u64,
}

impl Verifier {
    pub fn new(sources: &[IdentitySource], needed: NameSet, key_sets: &KeySets) -> Self {
        let issuers = sources.iter().enumerate().filter_map(|(position, source)| match source {
            IdentitySource::Jwt(issuer) => {
                Some((position, issuer.clone(), key_sets.get(&issuer.keys)))
            }
            _ => None,
        });
        Self { issuers: issuers.collect(), needed, cache: Cache::default() }
    }

    /// Each with its source's position in `proxy.identity`.
    pub fn key_sets(&self) -> impl Iterator<Item = (usize, &KeySet)> {
        self.issuers.iter().map(|(position, _, keys)| (*position, &**keys))
    }

    fn check_signed(&self, token: &[u8]) -> Result<Verified, IdentityError> {
        let jwt = Jwt::parse(token)?;
        let found = self.issuers.iter().find(|(_, issuer, _)| jwt.names(issuer));
        let (position, issuer, key_set) =
            found.ok_or(RequestError::bad_token("the token's issuer is not trusted"))?;

        let (loaded, kid) = (key_set.current(), &jwt.header.kid);
        let is_named = |key: &&Key| key.id.is_none() || kid.is_none() || key.id == *kid;
        let verifies = |key: &Key| key.verifies(&jwt.header.alg, jwt.signed, jwt.signature);
        if !loaded.keys.iter().filter(is_named).any(verifies) {
            let is_known = kid.is_some() && loaded.keys.iter().any(|key| key.id == *kid);
            let reason = if is_known {
                "the token's signature or algorithm is wrong"
            } else {
                "no known key has signed the token"
            };
            return Err(IdentityError {
                error: RequestError::bad_token(reason),
                stale_source: (!is_known).then_some(*position),
            });
        }
        let token = jwt.accept(issuer, &self.needed)?;
        Ok(Verified { token, keys: Arc::clone(key_set), generation: loaded.generation })
    }
}

impl VerifyToken for Verifier {
    fn verify(&self, token: &[u8], now: Timestamp) -> Result<Caller, IdentityError> {
        let cached = self.cache.get(token);
        if let Some(known) = cached.filter(|it| it.generation == it.keys.current().generation) {
            return Ok(known.token.caller_at(now)?);
        }
        let verified = self.check_signed(token)?;
        let caller = verified.token.caller_at(now)?;
        self.cache.insert(token, Arc::new(verified));
        Ok(caller)
    }
}
