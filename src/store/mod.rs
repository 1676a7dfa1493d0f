//! Consistent snapshots of the policy files, watching them, and the current revision.

pub mod bundle;
pub mod current;
pub mod disk;
mod freshness;
mod listing;
pub mod names;
pub mod reference;
pub mod reload;
pub mod remote;
mod resolve;
mod scan;
pub mod snapshot;
pub mod source;
mod unread;
mod watch;
