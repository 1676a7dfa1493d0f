//! Consistent snapshots of the policy files, watching them, and the current revision.

pub mod bundle;
pub mod current;
mod listing;
pub mod names;
pub mod reload;
mod resolve;
mod scan;
pub mod snapshot;
mod unread;
mod watch;
