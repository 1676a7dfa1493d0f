//! Key sets and signatures: the part of accepting a token that needs files, the network or threads.

mod cache;
pub mod discovery;
pub mod error;
pub mod fetch;
pub mod jwks;
pub mod key_set;
pub mod packed;
pub mod verifier;
