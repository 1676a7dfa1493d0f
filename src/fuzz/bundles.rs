//! The targets for what comes from a registry or from saved state.

use std::sync::LazyLock;

use bytes::Bytes;

use crate::store::bundle::artifact::Artifact;
use crate::store::bundle::digest::Digest;
use crate::store::bundle::manifest::{Descriptor, Index, Manifest};
use crate::store::bundle::signature::{PublicKeys, Signature};
use crate::store::state::format;

/// Whatever is accepted has only plain names.
fn check_names(artifact: &Artifact) {
    for name in artifact.unpack().unwrap().keys() {
        assert!(name.split('/').all(|part| !matches!(part, "" | "." | "..")), "{name}");
    }
}

/// A tar or a gzip. A mutated header would only fail its checksum, so it is also tried with the
/// checksum of each block mended.
pub fn archive(input: &[u8]) {
    let mut mended = input.to_vec();
    for block in mended.chunks_exact_mut(512) {
        let mut header = tar::Header::from_byte_slice(block).clone();
        if header.as_gnu().is_some() || header.as_ustar().is_some() {
            header.set_cksum();
            block.copy_from_slice(header.as_bytes());
        }
    }
    for bytes in [input.to_vec(), mended] {
        if let Ok(artifact) = Artifact::from_archive(bytes.into()) {
            check_names(&artifact);
        }
    }
}

/// A manifest or an index. Each layer that it names is the text `layer`.
pub fn manifest(input: &[u8]) {
    drop(serde_json::from_slice::<Index>(input));
    let Ok(manifest) = Manifest::parse(input) else { return };
    let layers = vec![Bytes::from_static(b"layer"); manifest.layers.len()];
    if let Ok(artifact) = Artifact::from_layers(input.to_vec().into(), layers, Vec::new()) {
        assert!(manifest.layers.iter().all(|layer| layer.digest == Digest::of(b"layer")));
        check_names(&artifact);
    }
}

/// A layer's descriptor, a line break and the layer. The seeds are cosign's own signatures of one
/// manifest, and nothing made from them may pass for a signature of another.
pub fn signature(input: &[u8]) {
    static KEYS: LazyLock<PublicKeys> = LazyLock::new(|| {
        let mut keys = PublicKeys::default();
        keys.add_pem(include_bytes!("../../tests/fixtures/v1/delivery/cosign.pub")).unwrap();
        keys
    });
    drop(PublicKeys::default().add_pem(input));
    let Some(end) = memchr::memchr(b'\n', input) else { return };
    let (descriptor, layer) = input.split_at(end);
    let Ok(descriptor) = serde_json::from_slice::<Descriptor>(descriptor) else { return };
    if let Some(signature) = Signature::in_layer(&descriptor, layer.trim_ascii_start()) {
        assert_eq!(KEYS.signer(&signature, &Digest::of(b"another manifest")), None);
    }
}

/// What follows the first line of a saved revision. It is given the right checksum.
pub fn saved_state(input: &[u8]) {
    let first_line = format!("veto-state 1 {}\n", blake3::hash(input));
    let Ok(parts) = format::decode([first_line.as_bytes(), input].concat().into()) else { return };
    let again = format::decode(format::encode(&parts).concat().into()).unwrap();
    assert!(again.iter().map(|it| it.part.digest()).eq(parts.iter().map(|it| it.part.digest())));
}
