//! The `proxy.identity` settings: where the subject of a proxied request comes from.

use std::fmt;

use super::issuer::{ClaimNames, Issuer};
use crate::base::text::list;
use crate::pattern::Pattern;

#[derive(Debug, Clone, PartialEq)]
pub enum IdentitySource {
    Jwt(Box<Issuer>),
    EnvoyJwt {
        key: String,
        claims: ClaimNames,
    },
    Headers(HeaderNames),
    /// An empty `only` is every peer.
    Peer {
        only: Vec<Pattern>,
        except: Vec<Pattern>,
    },
}

/// Header names are in lower case.
#[derive(Debug, Clone, PartialEq)]
pub struct HeaderNames {
    pub id: String,
    pub lowercase_id: bool,
    pub roles: Option<String>,
    pub roles_separator: String,
    pub tenant: Option<String>,
    /// Empty where any peer may send the headers.
    pub trusted_peers: Vec<Pattern>,
}

impl IdentitySource {
    /// Its `from`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Jwt(_) => "jwt",
            Self::EnvoyJwt { .. } => "envoy_jwt",
            Self::Headers(_) => "headers",
            Self::Peer { .. } => "peer",
        }
    }

    /// Whether it takes credentials from the header with this name, whoever the peer is.
    pub fn reads_header(&self, name: &str) -> bool {
        match self {
            Self::Jwt(issuer) => issuer.places.iter().any(|place| place.header() == Some(name)),
            Self::Headers(names) if names.trusted_peers.is_empty() => {
                [Some(&names.id), names.roles.as_ref(), names.tenant.as_ref()]
                    .into_iter()
                    .any(|header| header.is_some_and(|header| header == name))
            }
            Self::Headers(_) | Self::EnvoyJwt { .. } | Self::Peer { .. } => false,
        }
    }

    pub fn issuer(&self) -> Option<&Issuer> {
        if let Self::Jwt(issuer) = self { Some(issuer) } else { None }
    }

    /// `None` for a source that takes no tokens.
    pub fn claims(&self) -> Option<&ClaimNames> {
        match self {
            Self::Jwt(issuer) => Some(&issuer.claims),
            Self::EnvoyJwt { claims, .. } => Some(claims),
            Self::Headers(_) | Self::Peer { .. } => None,
        }
    }
}

/// On one line, for a diff.
impl fmt::Display for IdentitySource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fields = match self {
            Self::Jwt(issuer) => issuer.fields(),
            Self::EnvoyJwt { key, claims } => {
                [vec![("key", key.clone())], claims.fields()].concat()
            }
            Self::Headers(HeaderNames {
                id,
                lowercase_id,
                roles,
                roles_separator,
                tenant,
                trusted_peers,
            }) => {
                let separator = Some(roles_separator).filter(|it| *it != ",");
                vec![
                    ("id", id.clone()),
                    ("lowercase_id", list(lowercase_id.then_some(true).as_slice())),
                    ("roles", list(roles.as_slice())),
                    ("roles_separator", separator.map(|it| format!("{it:?}")).unwrap_or_default()),
                    ("tenant", list(tenant.as_slice())),
                    ("trusted_peers", list(trusted_peers)),
                ]
            }
            Self::Peer { only, except } => vec![("only", list(only)), ("except", list(except))],
        };
        f.write_str(self.name())?;
        for (key, value) in fields.iter().filter(|(_, value)| !value.is_empty()) {
            write!(f, " {key}={value}")?;
        }
        Ok(())
    }
}
