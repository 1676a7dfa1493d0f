//! Sockets, TLS and connections.

pub mod address;
pub mod authority;
pub mod connection;
pub mod listeners;
pub mod offload;
mod socket;
pub mod tls;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// The usual soft limit of 1,024 open files would let idle connections keep the policy from being read.
pub fn raise_file_limit() {
    let limit = getrlimit(Resource::Nofile);
    // Where it is refused, the limit stays as it was.
    let _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
}
