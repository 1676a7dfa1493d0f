//! Benchmarks over loopback, with the server on one core and the load on another.

pub mod batches;
mod calls;
mod cerbos;
pub mod cpu;
pub mod delivery;
pub mod envoy;
pub mod floor;
pub mod footprint;
pub mod latency;
mod load;
pub mod messages;
pub mod plans;
pub mod policies;
pub mod process;
pub mod reload;
mod servers;
