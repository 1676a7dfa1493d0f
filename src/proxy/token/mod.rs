//! Verifying bearer tokens.

mod cache;
mod fetch;
pub mod jwks;
pub mod keys;

use std::sync::Arc;

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use self::cache::Cache;
use self::keys::{KeySet, KeySets};
use super::claims::{self, Caller};
use crate::base::value::{Attributes, Value};
use crate::engine::decision::RequestError;
use crate::engine::reads::NameSet;
use crate::policy::identity::{IdentitySource, Issuer};

/// Allowed between the issuer's clock and ours.
const LEEWAY_SECONDS: f64 = 30.0;
const LONGEST_TOKEN: usize = 64 << 10;
const MALFORMED: RequestError = RequestError::bad_token("the token is malformed");

pub struct IdentityError {
    pub error: RequestError,
    /// A key set that may lack the token's key only because it is out of date.
    pub stale: Option<Arc<KeySet>>,
}

impl From<RequestError> for IdentityError {
    fn from(error: RequestError) -> Self {
        Self { error, stale: None }
    }
}

pub struct Verifier {
    /// Each with its position in `proxy.identity`.
    issuers: Vec<(usize, Issuer, Arc<KeySet>)>,
    needed: NameSet,
    cache: Cache<Arc<Verified>>,
}

/// A token whose signature is good. Its times and its key are checked at each use.
struct Verified {
    caller: Caller,
    not_before: f64,
    expires: f64,
    keys: Arc<KeySet>,
    generation: u64,
}

#[derive(Deserialize)]
struct Header {
    alg: String,
    kid: Option<String>,
    crit: Option<serde::de::IgnoredAny>,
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

    pub fn key_sets(&self) -> impl Iterator<Item = (usize, &KeySet)> {
        self.issuers.iter().map(|(position, _, keys)| (*position, &**keys))
    }

    pub fn verify(&self, token: &[u8], now: jiff::Timestamp) -> Result<Caller, IdentityError> {
        if token.len() > LONGEST_TOKEN {
            return Err(
                RequestError::bad_token("the token is longer than the limit of 64 KiB").into()
            );
        }
        let cached = self
            .cache
            .get(token)
            .filter(|known| known.generation == known.keys.current().generation);
        let verified = cached.clone().map_or_else(|| self.check_signed(token).map(Arc::new), Ok)?;
        let now = now.as_second() as f64;
        if now >= verified.expires + LEEWAY_SECONDS {
            return Err(RequestError::bad_token("the token has expired").into());
        } else if now < verified.not_before - LEEWAY_SECONDS {
            return Err(RequestError::bad_token("the token is not valid yet").into());
        }
        let caller = verified.caller.clone();
        if cached.is_none() {
            self.cache.insert(token, verified);
        }
        Ok(caller)
    }

    fn check_signed(&self, token: &[u8]) -> Result<Verified, IdentityError> {
        let (signed, signature) =
            str::from_utf8(token).ok().and_then(|token| token.rsplit_once('.')).ok_or(MALFORMED)?;
        let (header, payload) = signed.split_once('.').ok_or(MALFORMED)?;
        let header: Header = decode(header)?;
        let claims: Attributes = decode::<serde_json::Map<_, _>>(payload)?.into_iter().collect();
        if header.crit.is_some() {
            return Err(RequestError::bad_token(
                "the token has a critical extension that Veto does not know",
            )
            .into());
        }
        // The issuer is read before it is verified, and only to choose whose keys to try.
        let named = claims.get("iss").and_then(Value::as_str);
        let found =
            self.issuers.iter().find(|(_, issuer, _)| Some(issuer.issuer.as_str()) == named);
        let (_, issuer, key_set) =
            found.ok_or(RequestError::bad_token("the token's issuer is not trusted"))?;

        let keys = key_set.current();
        let is_named =
            |key: &&jwks::Key| key.id.is_none() || header.kid.is_none() || key.id == header.kid;
        if !keys
            .keys
            .iter()
            .filter(is_named)
            .any(|key| key.verifies(&header.alg, signed, signature))
        {
            let is_known = header.kid.is_some() && keys.keys.iter().any(|key| key.id == header.kid);
            let reason = if is_known {
                "the token's signature or algorithm is wrong"
            } else {
                "no known key has signed the token"
            };
            return Err(IdentityError {
                error: RequestError::bad_token(reason),
                stale: (!is_known).then(|| Arc::clone(key_set)),
            });
        }
        let mut audiences =
            claims.get("aud").into_iter().flat_map(Value::items).filter_map(Value::as_str);
        if !audiences.any(|audience| issuer.audiences.iter().any(|ours| ours == audience)) {
            return Err(RequestError::bad_token("the token is for another audience").into());
        }
        let (not_before, expires) = match (claims.get("nbf"), claims.get("exp")) {
            (Some(Value::Number(start)), Some(Value::Number(end))) => (*start, *end),
            (None, Some(Value::Number(end))) => (f64::MIN, *end),
            _ => {
                return Err(RequestError::bad_token(
                    "the token has no expiry, or a time that is not a number",
                )
                .into());
            }
        };
        let caller = claims::caller(&claims, &issuer.claims, &self.needed)?;
        Ok(Verified {
            caller,
            not_before,
            expires,
            keys: Arc::clone(key_set),
            generation: keys.generation,
        })
    }
}

fn decode<T: DeserializeOwned>(part: &str) -> Result<T, RequestError> {
    let json = BASE64_URL_SAFE_NO_PAD
        .decode(part)
        .ok()
        .filter(|json| json.trim_ascii_start().starts_with(b"{"));
    json.and_then(|json| serde_json::from_slice(&json).ok()).ok_or(MALFORMED)
}
