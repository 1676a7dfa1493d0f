//! Reading a JSON Web Key Set (RFC 7517).

use std::ops::RangeInclusive;

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use jsonwebtoken::{Algorithm, DecodingKey};
use serde::Deserialize;

use super::error::KeySetError;
use crate::base::encoding::lossy_text;
use crate::base::limits::KEY_SET_BYTES;

const RSA_MODULUS_BYTES: RangeInclusive<usize> = 256..=1024;
/// In a key's `issuer`, it stands for the token's tenant.
const TENANT: &str = "{tenantid}";

pub struct SigningKey {
    pub id: Option<String>,
    /// The only issuer that it signs for. Entra's key sets hold the keys of several.
    issuer: Option<String>,
    algorithm: Algorithm,
    /// What a token's `alg` may call that algorithm.
    names: [&'static str; 2],
    key: DecodingKey,
}

#[derive(Deserialize)]
struct Set {
    keys: Vec<serde_json::Value>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Jwk {
    kty: String,
    kid: Option<String>,
    issuer: Option<String>,
    alg: Option<String>,
    #[serde(rename = "use")]
    usage: Option<String>,
    key_ops: Option<Vec<String>>,
    crv: String,
    n: String,
    e: String,
    x: String,
    y: String,
}

/// Keys that are not for signatures, or of an unknown or shared-secret type, are skipped. If that
/// leaves none of them, the set is at fault: only an empty list means that there is no key.
pub fn parse(bytes: &[u8]) -> Result<Vec<SigningKey>, KeySetError> {
    if bytes.len() > KEY_SET_BYTES {
        return Err(KeySetError::TooLarge);
    }
    let set: Set = serde_json::from_str(&lossy_text(bytes))
        .map_err(|error| KeySetError::Malformed { line: error.line(), column: error.column() })?;
    let read = |mut key: serde_json::Value| {
        // Some issuers write every member, with null for those that the key's type lacks.
        key.as_object_mut()?.retain(|_, value| !value.is_null());
        SigningKey::new(Jwk::deserialize(key).ok()?)
    };
    let listed = set.keys.len();
    let keys: Vec<_> = set.keys.into_iter().filter_map(read).collect();
    if keys.is_empty() && listed > 0 {
        return Err(KeySetError::NoSupportedKey);
    }
    Ok(keys)
}

impl SigningKey {
    /// Each key has exactly one algorithm (RFC 8725, 3.1): its `alg`, or else the usual one for its type.
    fn new(jwk: Jwk) -> Option<Self> {
        let signs = jwk.usage.is_none_or(|usage| usage == "sig" || usage == "jwt-svid")
            && jwk.key_ops.is_none_or(|ops| ops.iter().any(|op| op == "verify"));
        let (algorithm, name) = match (jwk.kty.as_str(), jwk.crv.as_str(), jwk.alg.as_deref()) {
            ("RSA", _, None | Some("RS256")) => (Algorithm::RS256, "RS256"),
            ("RSA", _, Some("RS384")) => (Algorithm::RS384, "RS384"),
            ("RSA", _, Some("RS512")) => (Algorithm::RS512, "RS512"),
            ("RSA", _, Some("PS256")) => (Algorithm::PS256, "PS256"),
            ("RSA", _, Some("PS384")) => (Algorithm::PS384, "PS384"),
            ("RSA", _, Some("PS512")) => (Algorithm::PS512, "PS512"),
            ("EC", "P-256", None | Some("ES256")) => (Algorithm::ES256, "ES256"),
            ("EC", "P-384", None | Some("ES384")) => (Algorithm::ES384, "ES384"),
            ("OKP", "Ed25519", None | Some("EdDSA" | "Ed25519")) => (Algorithm::EdDSA, "EdDSA"),
            _ => return None,
        };
        // Some issuers pad their base64, or put a zero before the modulus.
        let decode = |text: &str| BASE64_URL_SAFE_NO_PAD.decode(text.trim_end_matches('=')).ok();
        let number = |text: &str| {
            let bytes: Vec<_> = decode(text)?.into_iter().skip_while(|byte| *byte == 0).collect();
            Some(bytes).filter(|bytes| !bytes.is_empty())
        };
        let coordinate_bytes = if algorithm == Algorithm::ES384 { 48 } else { 32 };
        let coordinate = |text: &str| {
            let bytes = decode(text).filter(|bytes| bytes.len() == coordinate_bytes)?;
            Some(BASE64_URL_SAFE_NO_PAD.encode(bytes))
        };
        let key = match jwk.kty.as_str() {
            "RSA" => DecodingKey::from_rsa_raw_components(
                &number(&jwk.n).filter(|modulus| RSA_MODULUS_BYTES.contains(&modulus.len()))?,
                &number(&jwk.e)?,
            ),
            "EC" => {
                DecodingKey::from_ec_components(&coordinate(&jwk.x)?, &coordinate(&jwk.y)?).ok()?
            }
            _ => DecodingKey::from_ed_components(&coordinate(&jwk.x)?).ok()?,
        };
        let names = [name, if algorithm == Algorithm::EdDSA { "Ed25519" } else { name }];
        signs.then_some(Self { id: jwk.kid, issuer: jwk.issuer, algorithm, names, key })
    }

    /// `tenant` is the token's `tid`. Without one, the key's issuer may name any tenant.
    pub fn signs_for(&self, issuer: &str, tenant: Option<&str>) -> bool {
        let Some(own) = &self.issuer else { return true };
        let Some(at) = own.to_ascii_lowercase().find(TENANT) else { return own == issuer };
        let named = own
            .get(..at)
            .zip(own.get(at + TENANT.len()..))
            .and_then(|(start, end)| issuer.strip_prefix(start)?.strip_suffix(end));
        named.is_some_and(|named| !named.contains('/') && tenant.is_none_or(|it| it == named))
    }

    pub fn verifies(&self, claimed_algorithm: &str, signed: &str, signature: &str) -> bool {
        self.names.contains(&claimed_algorithm)
            && jsonwebtoken::crypto::verify(signature, signed.as_bytes(), &self.key, self.algorithm)
                .unwrap_or(false)
    }
}
