//! Archives and manifests that no ordinary tool would write.

use std::io::Write;

use bytes::Bytes;
use flate2::write::GzEncoder;
use serde_json::json;
use tar::{EntryType, Header};

use super::archive;
use super::artifact::Artifact;
use super::digest::Digest;
use super::error::BundleError;
use super::manifest::Manifest;
use crate::base::limits::{FILE_BYTES, MIB};
use crate::base::source::PackedFiles;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// An entry whose contents are zeros, as gzip members that can be joined with others.
fn entry(kind: EntryType, name: &[u8], mebibytes: usize) -> Vec<u8> {
    let mut header = Header::new_gnu();
    header.as_old_mut().name.as_mut_slice().write_all(name).unwrap();
    header.set_entry_type(kind);
    header.set_size((mebibytes * MIB) as u64);
    header.set_cksum();
    [gzip(header.as_bytes()), gzip(&vec![0; MIB]).repeat(mebibytes)].concat()
}

fn refusal(entries: &[Vec<u8>]) -> BundleError {
    Artifact::from_archive([entries.concat(), gzip(&[0; 1_024])].concat().into()).unwrap_err()
}

#[test]
fn a_small_download_cannot_unpack_without_end() {
    let full = |number: u8| entry(EntryType::Regular, &[b'a' + number], FILE_BYTES / MIB);
    assert_eq!(refusal(&(0..9).map(full).collect::<Vec<_>>()), BundleError::UnpacksTooLarge);
    for kind in [EntryType::GNULongName, EntryType::XHeader, EntryType::XGlobalHeader] {
        assert!(refusal(&[entry(kind, b"a", 1)]).to_string().contains("too long"), "{kind:?}");
    }
    assert!(refusal(&[gzip(&vec![0; 2 * MIB])]).to_string().contains("too long"));
    assert_eq!(refusal(&[entry(EntryType::Directory, b"a", 1)]), BundleError::NotAFile("a".into()));
}

#[test]
fn devices_and_odd_names_are_refused() {
    for kind in [EntryType::Char, EntryType::Block, EntryType::Continuous, EntryType::new(b'Z')] {
        assert_eq!(refusal(&[entry(kind, b"a", 0)]), BundleError::NotAFile("a".into()));
    }
    for name in [&b"a/../b"[..], b"..\\a", b"\xff.yaml", b"//a"] {
        for kind in [EntryType::Regular, EntryType::Directory] {
            assert!(matches!(refusal(&[entry(kind, name, 0)]), BundleError::UnsafeName(_)));
        }
    }
}

#[test]
fn no_start_of_an_archive_is_an_archive() {
    let files = PackedFiles::from(["a.yaml", "b.yaml"].map(|name| (name.into(), name.into())));
    let whole = Bytes::from(archive::write(&files).unwrap());
    assert_eq!(Artifact::from_archive(whole.clone()).unwrap().unpack().unwrap(), files);
    let mut plain = Vec::new();
    std::io::copy(&mut flate2::read::GzDecoder::new(&*whole), &mut plain).unwrap();
    for bytes in [whole, plain.into()] {
        for length in 0..bytes.len() {
            assert!(Artifact::from_archive(bytes.slice(..length)).is_err(), "{length}");
        }
    }
}

#[test]
fn a_manifest_is_refused_for_what_it_names() {
    let manifest = |layers: &[(&str, usize)]| {
        let descriptor = |(title, size): &(&str, usize)| {
            let annotations = json!({"org.opencontainers.image.title": title});
            json!({"mediaType": "a", "digest": Digest::of(b""), "size": size, "annotations": annotations})
        };
        let layers: Vec<_> = layers.iter().map(descriptor).collect();
        Bytes::from(
            json!({"schemaVersion": 2, "config": descriptor(&("", 0)), "layers": layers})
                .to_string(),
        )
    };
    let too_large = Manifest::parse(&manifest(&[("a", usize::MAX), ("b", 2)]));
    assert_eq!(too_large.err(), Some(BundleError::TooLarge));
    let refusal = |titles: [&str; 2], second: &'static str| {
        let layers = vec![Bytes::new(), second.into()];
        Artifact::from_layers(manifest(&titles.map(|title| (title, 0))), layers, Vec::new()).err()
    };
    assert_eq!(refusal(["a", "b"], ""), None);
    assert_eq!(refusal(["a", "./a"], ""), Some(BundleError::RepeatedName("a".into())));
    assert_eq!(refusal(["a", "../b"], ""), Some(BundleError::UnsafeName("../b".into())));
    assert!(matches!(refusal(["a", "b"], "other"), Some(BundleError::WrongDigest(_))));
}

#[test]
fn a_large_file_that_cannot_be_policy_is_not_kept_whole() {
    let entries = [&b"a.bin"[..], b"b/a.yaml"].map(|name| entry(EntryType::Regular, name, 3));
    let archive = [entries.concat(), gzip(&[0; 1_024])].concat();
    let files = Artifact::from_archive(archive.into()).unwrap().unpack().unwrap();
    assert_eq!(files.values().map(Bytes::len).collect::<Vec<_>>(), [MIB + 1, 3 * MIB]);
}
