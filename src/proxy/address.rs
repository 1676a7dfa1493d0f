//! The client's IP address, behind load balancers.
//!
//! Each proxy appends the address that connected to it to `X-Forwarded-For`. A client can put
//! anything at the start of that list, so it is read from the end.

use std::net::IpAddr;

use smallvec::SmallVec;

use super::request::{ProxiedRequest, Via};
use crate::condition::cidr;
use crate::policy::proxy::TrustedProxies;

impl ProxiedRequest<'_> {
    /// `None` if the entry that should be the client's is no address, or is not there.
    pub fn client_address(&self, trusted: Option<&TrustedProxies>) -> Option<IpAddr> {
        let mut chain: SmallVec<[_; 8]> =
            self.headers.items("x-forwarded-for").map(parse).collect();
        let source = parse(self.source.as_bytes());
        if self.via == Via::EnvoyGrpc && (source.is_none() || chain.last() != Some(&source)) {
            chain.push(source);
        }
        let mut from_last = chain.iter().rev();
        *match trusted {
            None => from_last.next(),
            Some(TrustedProxies::Hops(hops)) => from_last.nth(*hops),
            Some(TrustedProxies::Ranges(ranges)) => from_last
                .find(|entry| !entry.is_some_and(|it| ranges.contains(it)))
                .or(chain.first()),
        }?
    }
}

/// An address, which may be in brackets and may have a port.
fn parse(entry: &[u8]) -> Option<IpAddr> {
    let entry = str::from_utf8(entry).ok()?;
    cidr::address(entry).or_else(|| {
        let bracketed = entry.strip_prefix('[').and_then(|it| it.strip_suffix(']'));
        let with_port = || Some(entry.parse::<std::net::SocketAddr>().ok()?.ip().to_canonical());
        bracketed.map_or_else(with_port, cidr::address)
    })
}
