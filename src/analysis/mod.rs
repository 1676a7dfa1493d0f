//! Tests, coverage, warnings and diffs, all over the real engine.

mod cover;
pub mod diff;
pub mod matrix;

pub mod suite;
pub mod warnings;
mod witness;
