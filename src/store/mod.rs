//! Sources, bundles, saved state, and the revision in force.

pub mod bundle;
pub mod current;
pub mod disk;
mod freshness;
mod git_sync;
mod listing;
pub mod loader;
mod local;
pub mod names;
mod offers;
pub mod part;
pub mod provenance;
pub mod reference;
pub mod reload;
pub mod remote;
mod resolve;
mod scan;
pub mod snapshot;
pub mod source;
pub mod state;
mod unread;
mod watch;
