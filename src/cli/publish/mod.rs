//! `veto bundle` and `veto push`

pub mod bundle;
mod files;
mod git;
mod pack;
pub mod push;
