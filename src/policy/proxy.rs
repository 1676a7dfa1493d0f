//! The `proxy` settings: how a request that comes through a proxy is read and answered.

use std::fmt;

use super::identity::IdentitySource;
use crate::base::diagnostic::Place;
use crate::base::text::list;
use crate::condition::cidr::Ranges;

#[derive(Debug, Default)]
pub struct ProxySettings {
    /// Where the first `proxy` key stands. `None` for a policy that has none.
    pub place: Option<Place>,
    pub identity: Vec<IdentitySource>,
    pub trusted: Option<TrustedProxies>,
}

/// Which entries of `X-Forwarded-For` are load balancers and other proxies, and not the client.
#[derive(Debug, PartialEq)]
pub enum TrustedProxies {
    /// `trusted_proxies`
    Ranges(Ranges),
    /// `trusted_hops`
    Hops(usize),
}

impl fmt::Display for TrustedProxies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ranges(ranges) => f.write_str(&list(&ranges.in_cidr_notation())),
            Self::Hops(hops) => hops.fmt(f),
        }
    }
}
