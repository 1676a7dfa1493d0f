//! Bundles in a real registry.

mod credentials;
mod faults;
mod pushing;
mod signatures;
mod tools;
mod with_oras;
