//! Sockets, TLS and connections.

pub mod address;
pub mod authority;
pub mod connection;
pub mod deadline;
pub mod intake;
pub mod listeners;
pub mod offload;
mod paced;
mod socket;
pub mod tls;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// Raises the soft limit on open files to the hard limit. At the usual 1,024, idle connections
/// could use up every descriptor, and a reload could not open the policy files.
pub fn raise_file_limit() {
    let limit = getrlimit(Resource::Nofile);
    // Where it is refused, the limit stays as it was.
    let _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
}
