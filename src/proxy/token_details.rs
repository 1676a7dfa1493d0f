//! What a refused token said beside what the policy expects, for the operator who reads the log.

use serde::Serialize;

use super::claims;
use super::jwt::{Jwt, UNMET_CLAIM};
use crate::base::text::{list, shorten};
use crate::base::value::Value;
use crate::engine::decision::RequestError;
use crate::policy::issuer::Issuer;

const MAX_CHARACTERS: usize = 200;

/// None of these is a secret, and they are no use without the signature, which is left out.
#[derive(Debug, Clone, Serialize)]
pub struct TokenDetails {
    iss: Compared,
    aud: Compared,
    kid: Compared,
    /// Only their names: the values are the subject's attributes, which are not logged by default.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unmet_claims: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
struct Compared {
    expected: String,
    got: Option<String>,
}

impl TokenDetails {
    /// `issuers` is the one that the token names, or all if it names none. `key_ids` are theirs.
    pub fn new(
        error: RequestError,
        jwt: &Jwt<'_>,
        issuers: &[&Issuer],
        key_ids: &[String],
    ) -> Self {
        let compared = |expected: String, got: Option<String>| Compared {
            expected: shorten(&expected, MAX_CHARACTERS).into_owned(),
            got: got.map(|got| shorten(&got, MAX_CHARACTERS).into_owned()),
        };
        let claim = |name: &str| {
            let text = |item: &Value| item.as_str().map_or_else(|| item.to_string(), str::to_owned);
            Some(list(
                &claims::find(&jwt.claims, name)?.items().iter().map(text).collect::<Vec<_>>(),
            ))
        };
        let names: Vec<_> = issuers.iter().map(|issuer| &issuer.name).collect();
        let audiences: Vec<_> = issuers.iter().flat_map(|issuer| &issuer.audiences).collect();
        let audience_claim = if let [issuer] = issuers { &issuer.audience_claim } else { "aud" };
        let at_fault = issuers.iter().filter(|_| error == UNMET_CLAIM);
        Self {
            unmet_claims: at_fault.flat_map(|it| jwt.unmet_claims(it)).map(str::to_owned).collect(),
            iss: compared(list(&names), claim("iss")),
            aud: compared(list(&audiences), claim(audience_claim)),
            kid: compared(list(key_ids), jwt.header.kid.clone()),
        }
    }
}
