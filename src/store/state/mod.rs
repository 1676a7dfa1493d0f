//! The last good revision, saved in `--state-dir`.

pub mod format;
pub mod restore;
pub mod save;
