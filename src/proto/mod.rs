//! The generated gRPC messages and client.

pub(crate) mod codec;
pub(crate) mod convert;
pub(crate) mod envoy_request;
pub(crate) mod fields;
mod numbers;
pub(crate) mod plan;
pub(crate) mod read;
mod structs;

/// The package `veto.v1`. Messages may gain fields, so build them with `..Default::default()`.
#[allow(
    clippy::allow_attributes_without_reason,
    clippy::unwrap_used,
    missing_docs,
    reason = "generated code"
)]
pub mod v1 {
    tonic::include_proto!("veto.v1");
}

#[allow(
    clippy::allow_attributes_without_reason,
    clippy::unwrap_used,
    clippy::enum_variant_names,
    dead_code,
    reason = "generated code"
)]
pub(crate) mod envoy {
    tonic::include_proto!("envoy.service.auth.v3");
}

/// The servers that the sidecar runs, with [`codec::InPlaceCodec`].
#[allow(clippy::allow_attributes_without_reason, reason = "generated code")]
pub(crate) mod sidecar {
    include!(concat!(env!("OUT_DIR"), "/sidecar/veto.v1.rs"));
    include!(concat!(env!("OUT_DIR"), "/sidecar/envoy.service.auth.v3.rs"));
}

pub(crate) const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");

#[cfg(test)]
mod tests;
