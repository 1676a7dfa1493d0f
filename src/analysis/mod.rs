//! Tests, coverage, warnings and diffs, all over the real engine.

mod cover;
pub mod diff;
pub mod matrix;

mod example;
pub mod suite;
pub mod warnings;
