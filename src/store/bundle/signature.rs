//! cosign's signatures by a key, in the formats of cosign 2 and 3.

use aws_lc_rs::signature::{
    ECDSA_P256_SHA256_ASN1, ECDSA_P384_SHA256_ASN1, ECDSA_P384_SHA384_ASN1, ParsedPublicKey,
    RSA_PKCS1_2048_8192_SHA256, VerificationAlgorithm,
};
use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use rustls::pki_types::SubjectPublicKeyInfoDer;
use rustls::pki_types::pem::PemObject;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::digest::Digest;
use super::manifest::Descriptor;

/// A layer that is larger holds no signature.
pub const LARGEST_LAYER: usize = 256 << 10;

const COSIGN_2_ANNOTATION: &str = "dev.cosignproject.cosign/signature";
const COSIGN_2_TYPE: &str = "cosign container image signature";
const COSIGN_3_LAYER: &str = "application/vnd.dev.sigstore.bundle";
const IN_TOTO: &str = "application/vnd.in-toto+json";
/// An attestation, such as a scan's report, has the same form and another predicate type.
const COSIGN_3_PREDICATE: &str = "https://sigstore.dev/cosign/sign/v1";

/// With a P-384 key, cosign 2 hashes with SHA-256 and cosign 3 with SHA-384.
const ALGORITHMS: [&dyn VerificationAlgorithm; 4] = [
    &ECDSA_P256_SHA256_ASN1,
    &ECDSA_P384_SHA256_ASN1,
    &ECDSA_P384_SHA384_ASN1,
    &RSA_PKCS1_2048_8192_SHA256,
];

#[derive(Debug, thiserror::Error)]
pub enum KeyError {
    #[error("it holds no public key in PEM form, such as cosign.pub")]
    NotPem,
    #[error("its key is not ECDSA P-256, ECDSA P-384 or RSA")]
    Unsupported,
}

/// The keys of which one must have signed.
#[derive(Default, PartialEq)]
pub struct PublicKeys(Vec<PublicKey>);

struct PublicKey {
    der: SubjectPublicKeyInfoDer<'static>,
    /// One for each algorithm that fits it.
    parsed: Vec<ParsedPublicKey>,
}

impl PartialEq for PublicKey {
    fn eq(&self, other: &Self) -> bool {
        self.der == other.der
    }
}

/// It is part of saved state, so that it can be verified again.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Signature {
    format: Format,
    /// In base64, as is the signature.
    payload: String,
    signature: String,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Format {
    /// cosign 2's: JSON that names the manifest, signed as it is.
    SimpleSigning,
    /// cosign 3's: an in-toto statement in a DSSE envelope.
    Dsse,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SigstoreBundle {
    dsse_envelope: Envelope,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Envelope {
    payload: String,
    /// A sigstore bundle has exactly one.
    signatures: [EnvelopeSignature; 1],
}

#[derive(Deserialize)]
struct EnvelopeSignature {
    sig: String,
}

impl PublicKeys {
    pub fn add_pem(&mut self, pem: &[u8]) -> Result<(), KeyError> {
        let keys: Result<Vec<_>, _> = SubjectPublicKeyInfoDer::pem_slice_iter(pem).collect();
        for der in keys.ok().filter(|keys| !keys.is_empty()).ok_or(KeyError::NotPem)? {
            let parse = |algorithm| ParsedPublicKey::new(algorithm, &der).ok();
            let parsed: Vec<_> = ALGORITHMS.into_iter().filter_map(parse).collect();
            if parsed.is_empty() {
                return Err(KeyError::Unsupported);
            }
            self.0.push(PublicKey { der, parsed });
        }
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The position of the key that made the signature, if that is of this manifest.
    pub fn signer(&self, signed: &Signature, manifest: &Digest) -> Option<usize> {
        let payload = BASE64_STANDARD.decode(&signed.payload).ok()?;
        let signature = BASE64_STANDARD.decode(&signed.signature).ok()?;
        let mut message = match signed.format {
            Format::SimpleSigning => Vec::new(),
            Format::Dsse => format!("DSSEv1 {} {IN_TOTO} {} ", IN_TOTO.len(), payload.len()).into(),
        };
        message.extend(&payload);
        let verifies = |key: &ParsedPublicKey| key.verify_sig(&message, &signature).is_ok();
        let signer = self.0.iter().position(|key| key.parsed.iter().any(verifies))?;
        signed.format.names(&serde_json::from_slice(&payload).ok()?, manifest).then_some(signer)
    }
}

impl Format {
    fn names(self, payload: &Value, manifest: &Digest) -> bool {
        let says =
            |json: &Value, pointer, text: &str| json.pointer(pointer).is_some_and(|it| it == text);
        match self {
            Self::SimpleSigning => {
                says(payload, "/critical/type", COSIGN_2_TYPE)
                    && says(
                        payload,
                        "/critical/image/docker-manifest-digest",
                        &manifest.to_string(),
                    )
            }
            Self::Dsse => {
                let mut subjects =
                    payload.get("subject").and_then(Value::as_array).into_iter().flatten();
                says(payload, "/predicateType", COSIGN_3_PREDICATE)
                    && subjects.any(|subject| says(subject, "/digest/sha256", manifest.hex()))
            }
        }
    }
}

impl Signature {
    /// Whether the layer is worth downloading.
    pub fn may_be_in(layer: &Descriptor) -> bool {
        let is_cosigns = layer.annotations.contains_key(COSIGN_2_ANNOTATION)
            || layer.media_type.starts_with(COSIGN_3_LAYER);
        is_cosigns && layer.size <= LARGEST_LAYER
    }

    pub fn in_layer(layer: &Descriptor, bytes: &[u8]) -> Option<Self> {
        if let Some(signature) = layer.annotations.get(COSIGN_2_ANNOTATION) {
            let payload = BASE64_STANDARD.encode(bytes);
            return Some(Self {
                format: Format::SimpleSigning,
                payload,
                signature: signature.clone(),
            });
        }
        let bundle: SigstoreBundle = serde_json::from_slice(bytes).ok()?;
        let Envelope { payload, signatures: [signature] } = bundle.dsse_envelope;
        Some(Self { format: Format::Dsse, payload, signature: signature.sig })
    }
}
