//! Reading a JSON Web Token, and checking all of it but its signature.

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use jiff::Timestamp;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::claims::{self, Caller};
use crate::base::value::{Attributes, Value};
use crate::engine::decision::RequestError;
use crate::engine::reads::NameSet;
use crate::policy::identity::Issuer;

/// How far the issuer's clock and ours may be apart.
const LEEWAY_SECONDS: f64 = 30.0;
const LONGEST_TOKEN: usize = 64 << 10;
const MALFORMED: RequestError = RequestError::bad_token("the token is malformed");

/// A token that is well formed, and not yet trusted.
pub struct Jwt<'a> {
    pub header: Header,
    pub claims: Attributes,
    /// The part of the token that the signature covers.
    pub signed: &'a str,
    pub signature: &'a str,
}

#[derive(Deserialize)]
pub struct Header {
    pub alg: String,
    pub kid: Option<String>,
    crit: Option<serde::de::IgnoredAny>,
}

/// A token that passed every check that does not depend on the time.
pub struct Accepted {
    caller: Caller,
    not_before: f64,
    expires: f64,
}

impl<'a> Jwt<'a> {
    pub fn parse(token: &'a [u8]) -> Result<Self, RequestError> {
        if token.len() > LONGEST_TOKEN {
            return Err(RequestError::bad_token("the token is longer than the limit of 64 KiB"));
        }
        let (signed, signature) =
            str::from_utf8(token).ok().and_then(|token| token.rsplit_once('.')).ok_or(MALFORMED)?;
        let (header, payload) = signed.split_once('.').ok_or(MALFORMED)?;
        let header: Header = decode(header)?;
        let claims = decode::<serde_json::Map<_, _>>(payload)?.into_iter().collect();
        if header.crit.is_some() {
            return Err(RequestError::bad_token(
                "the token has a critical extension that Veto does not know",
            ));
        }
        Ok(Self { header, claims, signed, signature })
    }

    /// Whether the token says that it is from this issuer. That only chooses whose keys to try.
    pub fn names(&self, issuer: &Issuer) -> bool {
        self.claims.get("iss").and_then(Value::as_str) == Some(&issuer.issuer)
    }

    /// Checks the claims of a token whose signature is good. Those in `needed` become attributes.
    pub fn accept(&self, issuer: &Issuer, needed: &NameSet) -> Result<Accepted, RequestError> {
        let claims = &self.claims;
        let mut audiences =
            claims.get("aud").into_iter().flat_map(Value::items).filter_map(Value::as_str);
        if !audiences.any(|audience| issuer.audiences.iter().any(|ours| ours == audience)) {
            return Err(RequestError::bad_token("the token is for another audience"));
        }
        let (not_before, expires) = match (claims.get("nbf"), claims.get("exp")) {
            (Some(Value::Number(start)), Some(Value::Number(end))) => (*start, *end),
            (None, Some(Value::Number(end))) => (f64::MIN, *end),
            _ => {
                return Err(RequestError::bad_token(
                    "the token has no expiry, or a time that is not a number",
                ));
            }
        };
        Ok(Accepted {
            caller: claims::caller(claims, &issuer.claims, needed)?,
            not_before,
            expires,
        })
    }
}

impl Accepted {
    pub fn caller_at(&self, now: Timestamp) -> Result<Caller, RequestError> {
        let now = now.as_second() as f64;
        if now >= self.expires + LEEWAY_SECONDS {
            Err(RequestError::bad_token("the token has expired"))
        } else if now < self.not_before - LEEWAY_SECONDS {
            Err(RequestError::bad_token("the token is not valid yet"))
        } else {
            Ok(self.caller.clone())
        }
    }
}

fn decode<T: DeserializeOwned>(part: &str) -> Result<T, RequestError> {
    let json = BASE64_URL_SAFE_NO_PAD
        .decode(part)
        .ok()
        .filter(|json| json.trim_ascii_start().starts_with(b"{"));
    json.and_then(|json| serde_json::from_slice(&json).ok()).ok_or(MALFORMED)
}
