//! The `proxy.identity` settings: where the subject of a proxied request comes from.

use std::path::PathBuf;

use crate::base::text::list;
use crate::pattern::Pattern;

#[derive(Debug, Clone, PartialEq)]
pub enum IdentitySource {
    Jwt(Issuer),
    EnvoyJwt { key: String, claims: ClaimNames },
    Headers(HeaderNames),
    Peer { except: Vec<Pattern> },
}

impl IdentitySource {
    pub fn takes_tokens(&self) -> bool {
        matches!(self, Self::Jwt(_) | Self::EnvoyJwt { .. })
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Issuer {
    pub issuer: String,
    /// A token must name at least one.
    pub audiences: Vec<String>,
    pub keys: KeyLocation,
    pub claims: ClaimNames,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ClaimNames {
    pub id: String,
    pub id_prefix: String,
    pub roles: Option<String>,
    pub tenant: Option<String>,
}

/// Header names are in lower case.
#[derive(Debug, Clone, PartialEq)]
pub struct HeaderNames {
    pub id: String,
    pub roles: Option<String>,
    pub tenant: Option<String>,
    /// Empty where any peer may send the headers.
    pub trusted_peers: Vec<Pattern>,
}

#[derive(Debug, Clone)]
pub enum KeyLocation {
    /// `path` keeps its symbolic links unresolved, so that it still names the current file after a
    /// ConfigMap or git-sync update. `in_policy` is the same file, relative to the policy's PATH
    /// argument.
    File {
        path: PathBuf,
        in_policy: PathBuf,
    },
    Url(String),
}

/// Files are compared by `in_policy`, so two copies of a policy are equal wherever each is mounted.
impl PartialEq for KeyLocation {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::File { in_policy: a, .. }, Self::File { in_policy: b, .. }) => a == b,
            (Self::Url(a), Self::Url(b)) => a == b,
            _ => false,
        }
    }
}

impl std::fmt::Display for KeyLocation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::File { path, .. } => path.display().fmt(f),
            Self::Url(url) => f.write_str(url),
        }
    }
}

/// On one line, for a diff.
impl std::fmt::Display for IdentitySource {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let optional = |value: &Option<String>| value.clone().unwrap_or_default();
        let claims = |names: &ClaimNames| {
            let (id, prefix) = (names.id.clone(), names.id_prefix.clone());
            vec![
                ("id_claim", id),
                ("id_prefix", prefix),
                ("roles_claim", optional(&names.roles)),
                ("tenant_claim", optional(&names.tenant)),
            ]
        };
        let (from, fields) = match self {
            Self::Jwt(Issuer { issuer, audiences, keys, claims: names }) => {
                let own = vec![
                    ("issuer", issuer.clone()),
                    ("audience", list(audiences)),
                    ("jwks", keys.to_string()),
                ];
                ("jwt", [own, claims(names)].concat())
            }
            Self::EnvoyJwt { key, claims: names } => {
                ("envoy_jwt", [vec![("key", key.clone())], claims(names)].concat())
            }
            Self::Headers(HeaderNames { id, roles, tenant, trusted_peers }) => (
                "headers",
                vec![
                    ("id", id.clone()),
                    ("roles", optional(roles)),
                    ("tenant", optional(tenant)),
                    ("trusted_peers", list(trusted_peers)),
                ],
            ),
            Self::Peer { except } => ("peer", vec![("except", list(except))]),
        };
        f.write_str(from)?;
        fields
            .iter()
            .filter(|(_, value)| !value.is_empty())
            .try_for_each(|(key, value)| write!(f, " {key}={value}"))
    }
}
