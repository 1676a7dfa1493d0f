//! Reading a JSON Web Token, and checking all of it but its signature.

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use jiff::Timestamp;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::claims::{self, Caller, NOT_FOR_ACCESS};
use crate::base::value::{Attributes, Value};
use crate::engine::decision::RequestError;
use crate::engine::wanted::Wanted;
use crate::policy::issuer::{Issuer, IssuerName, media_type};

/// How far the issuer's clock and ours may be apart.
const LEEWAY_SECONDS: f64 = 30.0;
const LONGEST_TOKEN: usize = 64 << 10;
pub const UNTRUSTED_ISSUER: RequestError =
    RequestError::bad_token("the token's issuer is not trusted");
/// The client is told this, so it does not name the claim. [`super::token_details`] does.
pub const UNMET_CLAIM: RequestError =
    RequestError::bad_token("a required claim is missing or has another value");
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
    typ: Option<serde_json::Value>,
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

    /// The issuer that the token says it is from. That only chooses whose keys to try. An issuer
    /// that is named exactly comes before a pattern.
    pub fn choose<'i, T>(
        &self,
        sources: &'i [T],
        issuer_of: impl Fn(&T) -> &Issuer,
    ) -> Option<&'i T> {
        let named = sources.iter().filter(|it| self.namespace(&issuer_of(it).name).is_some());
        named.min_by_key(|it| matches!(issuer_of(it).name, IssuerName::PerTenant(_)))
    }

    /// What goes before the subject's id: nothing, or for an issuer with tenants `TENANT/`.
    /// `None` if the token's `iss` is not that issuer.
    fn namespace(&self, issuer: &IssuerName) -> Option<String> {
        let iss = self.claims.get("iss")?.as_str()?;
        match issuer {
            IssuerName::Exact(spellings) => spellings.iter().any(|it| it == iss).then(String::new),
            // A capture never holds a `/`, so no tenant can reach into another's ids.
            IssuerName::PerTenant(pattern) => {
                let agrees = |(claim, tenant): (&str, &str)| {
                    (self.claims.get(claim)?.as_str()? == tenant).then(|| format!("{tenant}/"))
                };
                pattern.captures(iss, None)?.into_iter().map(agrees).collect()
            }
        }
    }

    /// Checks the claims of a token whose signature is good. Those in `wanted` become attributes.
    pub fn accept(&self, issuer: &Issuer, wanted: &Wanted) -> Result<Accepted, RequestError> {
        let claims = &self.claims;
        let namespace = self.namespace(&issuer.name).ok_or(UNTRUSTED_ISSUER)?;
        self.check_type(issuer)?;
        let mut audiences = self.values(&issuer.audience_claim).iter().filter_map(Value::as_str);
        if !issuer.audiences.is_empty()
            && !audiences.any(|it| issuer.audiences.iter().any(|ours| ours == it))
        {
            return Err(RequestError::bad_token("the token is for another audience"));
        }
        if self.unmet_claims(issuer).next().is_some() {
            return Err(UNMET_CLAIM);
        }
        // A source that says which `typ` it takes may mean to take ID tokens.
        if issuer.required_claims.iter().all(|(claim, _)| claim != "typ") {
            claims::check_not_id_token(claims, &issuer.claims)?;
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
            caller: claims::caller(claims, &issuer.claims, &namespace, wanted)?,
            not_before,
            expires,
        })
    }

    /// The names of the issuer's `required_claims` that the token lacks, or has another value for.
    pub fn unmet_claims<'i>(&self, issuer: &'i Issuer) -> impl Iterator<Item = &'i str> {
        let unmet = issuer.required_claims.iter().filter(|(claim, acceptable)| {
            !self.values(claim).iter().any(|it| acceptable.contains(it))
        });
        unmet.map(|(claim, _)| claim.as_str())
    }

    fn values(&self, claim: &str) -> &[Value] {
        claims::find(&self.claims, claim).map_or(&[], Value::items)
    }

    fn check_type(&self, issuer: &Issuer) -> Result<(), RequestError> {
        let typ = self.header.typ.as_ref().and_then(|typ| typ.as_str()).map(media_type);
        if matches!(typ.as_deref(), Some("logout+jwt" | "secevent+jwt")) {
            Err(NOT_FOR_ACCESS)
        } else if issuer.token_type.is_some() && typ != issuer.token_type {
            Err(RequestError::bad_token("the token's `typ` is not the one required"))
        } else {
            Ok(())
        }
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
