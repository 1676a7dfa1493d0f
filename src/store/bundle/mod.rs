//! Bundles as bytes: archives, OCI manifests and cosign's signatures. Nothing here does I/O.

pub mod archive;
pub mod artifact;
pub mod digest;
pub mod error;
pub mod label;
pub mod manifest;
pub mod signature;

#[cfg(test)]
mod tests;
