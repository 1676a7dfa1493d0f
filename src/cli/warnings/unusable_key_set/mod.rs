//! A key set would verify no token.

pub mod key_file;
