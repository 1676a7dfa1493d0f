//! Tests of the built binary and the public library, on real files and sockets. They are one
//! program so that they link once. Those marked `ignore` need other programs: `tests/run` runs them.

#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    clippy::indexing_slicing,
    clippy::string_slice,
    reason = "tests fail by panicking"
)]

mod addresses;
mod answers;
mod audit;
mod authorize;
mod authzen;
mod batches;
mod bodies;
mod bundles;
mod check;
mod clients;
mod compatibility;
mod crowds;
mod diff;
mod envoy;
mod eval;
mod files;
mod freshness;
mod grpc;
mod hosts;
mod http_doors;
mod http_tests;
mod identity;
mod indexed_conditions;
mod issuers;
mod key_sets;
mod language;
mod laws;
mod layout;
mod limits;
mod listeners;
mod metrics;
mod plans;
mod policy_tests;
mod proxies;
mod publishing;
mod real_apps;
mod registry;
mod reload;
mod saved_state;
mod schema;
mod semicolons;
mod shared_names;
mod shipped_configs;
mod slips;
mod support;
mod tokens;
mod unread_files;
mod urls;

/// Where the generated Envoy client looks for its codec.
mod proto {
    pub mod codec {
        pub use tonic_prost::ProstCodec as Codec;
    }
}
