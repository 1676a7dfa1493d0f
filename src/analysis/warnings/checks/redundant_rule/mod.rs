//! Other rules do all that this one does.

pub mod covered;
