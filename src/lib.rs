//! x
#![allow(dead_code, reason = "x")]
mod engine;
mod policy;
