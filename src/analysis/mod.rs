//! Tests, coverage, warnings and diffs, all over the real engine.

mod cover;
pub mod diff;
pub mod matrix;
pub mod request_json;
pub mod schema;
pub mod suite;
pub mod warnings;
mod witness;
