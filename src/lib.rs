//! x
#![allow(dead_code, reason = "x")]
mod analysis;
mod engine;
mod policy;
