//! The number of every field of every message, generated from the protos.

#![allow(dead_code, reason = "generated code")]

include!(concat!(env!("OUT_DIR"), "/field_numbers.rs"));
