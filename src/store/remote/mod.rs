//! Registries and web servers.

mod challenge;
mod credentials;
pub mod error;
pub mod follow;
mod oci;
pub mod poller;
pub mod push;
mod registry;
pub mod settings;
mod signatures;
mod web;
