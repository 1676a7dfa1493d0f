//! The `proxy` settings: how a request that comes through a proxy is read and answered.

use std::fmt;
use std::sync::Arc;

use super::identity::IdentitySource;
use crate::base::diagnostic::Place;
use crate::base::text::list;
use crate::condition::Condition;
use crate::condition::cidr::Ranges;

#[derive(Debug, Default)]
pub struct ProxySettings {
    /// Where the first `proxy` key stands. `None` for a policy that has none.
    pub place: Option<Place>,
    pub identity: Vec<IdentitySource>,
    pub trusted: Option<TrustedProxies>,
    pub invalid_credentials: InvalidCredentials,
    pub sign_in: Option<SignIn>,
    /// Each header's name in lower case, with the expression for its value. Sorted by name.
    pub upstream_headers: Vec<(String, Arc<Condition>)>,
}

impl ProxySettings {
    pub fn takes_tokens(&self) -> bool {
        self.identity.iter().any(|source| source.claims().is_some())
    }
}

/// Every allow sets or removes these two, besides the `upstream_headers`.
pub const SUBJECT_HEADER: &str = "x-veto-subject";
pub const TENANT_HEADER: &str = "x-veto-tenant";

/// What becomes of a request with a bad token.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub enum InvalidCredentials {
    #[default]
    Deny,
    Anonymous,
}

impl InvalidCredentials {
    pub fn name(self) -> &'static str {
        match self {
            Self::Deny => "deny",
            Self::Anonymous => "anonymous",
        }
    }
}

/// How an anonymous caller who is denied is asked to sign in. Both texts are valid in a header.
#[derive(Debug, PartialEq)]
pub struct SignIn {
    /// The value of `WWW-Authenticate`.
    pub challenge: Option<String>,
    /// Where to send a browser. It may hold [`SignIn::URL`].
    pub redirect: Option<String>,
}

impl SignIn {
    pub const URL: &str = "{url}";
}

impl fmt::Display for SignIn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let keys = [("challenge", &self.challenge), ("redirect", &self.redirect)];
        let given: Vec<_> = keys
            .iter()
            .filter_map(|(key, value)| Some(format!("{key}: {}", value.as_ref()?)))
            .collect();
        write!(f, "{{{}}}", list(&given))
    }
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
