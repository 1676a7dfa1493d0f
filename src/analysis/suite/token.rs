//! A token made from a test's `claims`, and a verifier that takes its signature as good.

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use jiff::Timestamp;
use serde_json::{Map, Value, json};

use crate::engine::decision::RequestError;
use crate::engine::wanted::Wanted;
use crate::policy::identity::IdentitySource;
use crate::policy::issuer::{Issuer, IssuerName};
use crate::proxy::claims::Caller;
use crate::proxy::identity::{IdentityError, VerifyToken};
use crate::proxy::jwt::{Jwt, UNTRUSTED_ISSUER};
use crate::proxy::token_details::TokenDetails;

pub type Claims = Map<String, Value>;

/// The `jwt` source that the claims' `iss` names, or else the first source that takes tokens.
pub fn source_for<'p>(
    claims: &Claims,
    sources: &'p [IdentitySource],
) -> Option<&'p IdentitySource> {
    let iss = claims.get("iss").and_then(Value::as_str);
    let is_named = |source: &&IdentitySource| match source.issuer().map(|it| &it.name).zip(iss) {
        Some((IssuerName::Exact(names), iss)) => names.iter().any(|it| it == iss),
        Some((IssuerName::PerTenant(pattern), iss)) => pattern.matches(iss),
        None => false,
    };
    sources.iter().find(is_named).or_else(|| sources.iter().find(|it| it.claims().is_some()))
}

/// Fills in `iss`, the audience and `exp` with what the issuer accepts.
pub fn mint(mut claims: Claims, issuer: &Issuer, now: Timestamp) -> String {
    let iss = match &issuer.name {
        IssuerName::Exact(names) => names.first().cloned().unwrap_or_default(),
        IssuerName::PerTenant(pattern) => pattern.names().fold(pattern.to_string(), |iss, name| {
            iss.replace(
                &format!("{{{name}}}"),
                claims.get(name).and_then(Value::as_str).unwrap_or(name),
            )
        }),
    };
    claims.entry("iss").or_insert(iss.into());
    claims.entry(&issuer.audience_claim).or_insert(json!(issuer.audiences.first()));
    claims.entry("exp").or_insert((now.as_second() + 3_600).into());
    let header = json!({"alg": "RS256", "typ": issuer.token_type.as_deref().unwrap_or("JWT")});
    [header, claims.into(), "test".into()]
        .map(|part| BASE64_URL_SAFE_NO_PAD.encode(part.to_string()))
        .join(".")
}

/// Checks all that a sidecar does but the signature. Only the minted token passes for signed.
pub struct TestVerifier<'p> {
    pub issuers: Vec<&'p Issuer>,
    pub minted: Option<String>,
}

impl VerifyToken for TestVerifier<'_> {
    fn verify(&self, token: &[u8], now: Timestamp) -> Result<(Caller, &Issuer), IdentityError> {
        let jwt = Jwt::parse(token)?;
        let issuer = jwt.choose(&self.issuers, |it| it).ok_or(UNTRUSTED_ISSUER)?;
        if self.minted.as_ref().is_none_or(|minted| minted.as_bytes() != token) {
            return Err(RequestError::bad_token(
                "only a sidecar checks signatures: give the token's claims instead",
            )
            .into());
        }
        let accepted = jwt.accept(issuer, &Wanted::All).map_err(|error| IdentityError {
            details: Some(Box::new(TokenDetails::new(error, &jwt, &[issuer], &[]))),
            ..error.into()
        })?;
        Ok((accepted.caller_at(now)?, issuer))
    }
}
