//! A `jwt` source: whose tokens are accepted, from where, and what their claims mean.

use std::fmt;

use super::key_location::KeyLocation;
use crate::base::text::list;
use crate::base::value::Value;
use crate::pattern::Pattern;

#[derive(Debug, Clone, PartialEq)]
pub struct Issuer {
    pub name: IssuerName,
    /// A token must name at least one. Empty under `any_audience`.
    pub audiences: Vec<String>,
    pub audience_claim: String,
    pub keys: KeyLocation,
    /// Where to look for a token, in order.
    pub places: Vec<TokenPlace>,
    /// As [`media_type`] gives it.
    pub token_type: Option<String>,
    /// Each claim with the values that it may have.
    pub required_claims: Vec<(String, Vec<Value>)>,
    pub claims: ClaimNames,
}

#[derive(Debug, Clone, PartialEq)]
pub enum IssuerName {
    /// Spellings of one issuer. There is at least one.
    Exact(Vec<String>),
    /// One issuer for each tenant. Each `{name}` stands for the token's claim of that name.
    PerTenant(Pattern),
}

#[derive(Debug, Clone, PartialEq)]
pub enum TokenPlace {
    /// The name is in lower case. Without a scheme, the whole value is the token.
    Header {
        name: String,
        scheme: Option<String>,
    },
    Cookie(String),
    Query(String),
}

/// Each claim is a name or a dotted path.
#[derive(Debug, Clone, PartialEq)]
pub struct ClaimNames {
    pub id: String,
    pub id_prefix: String,
    pub lowercase_id: bool,
    pub roles: Vec<RolesClaim>,
    pub tenant: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct RolesClaim {
    pub claim: String,
    pub prefix: String,
    /// Whether the claim may be a map, whose keys are the roles.
    pub keys: bool,
}

/// A token's `typ` in the form in which it is compared (RFC 7515, 4.1.9).
pub fn media_type(typ: &str) -> String {
    let lower = typ.to_ascii_lowercase();
    lower.strip_prefix("application/").unwrap_or(&lower).to_owned()
}

/// A setting's key, and its value as text. The text is empty where it has the default.
type Fields = Vec<(&'static str, String)>;

impl Issuer {
    pub fn fields(&self) -> Fields {
        let Self {
            name,
            audiences,
            audience_claim,
            keys,
            places,
            token_type,
            required_claims,
            claims,
        } = self;
        let required =
            required_claims.iter().map(|(claim, values)| format!("{claim}: [{}]", list(values)));
        let own = vec![
            (
                if let IssuerName::Exact(_) = name { "issuer" } else { "issuer_pattern" },
                name.to_string(),
            ),
            ("audience", list(audiences)),
            ("any_audience", list(audiences.is_empty().then_some(true).as_slice())),
            (
                "audience_claim",
                if audience_claim == "aud" { "" } else { audience_claim }.to_owned(),
            ),
            ("jwks", keys.to_string()),
            ("token", if *places == [TokenPlace::bearer()] { String::new() } else { list(places) }),
            ("token_type", list(token_type.as_slice())),
            ("required_claims", list(&required.collect::<Vec<_>>())),
        ];
        [own, claims.fields()].concat()
    }
}

impl ClaimNames {
    pub fn fields(&self) -> Fields {
        let Self { id, id_prefix, lowercase_id, roles, tenant } = self;
        vec![
            ("id_claim", id.clone()),
            ("id_prefix", id_prefix.clone()),
            ("lowercase_id", list(lowercase_id.then_some(true).as_slice())),
            ("roles_claim", list(roles)),
            ("tenant_claim", list(tenant.as_slice())),
        ]
    }
}

impl TokenPlace {
    /// The header that the token is in, or is a part of.
    pub fn header(&self) -> Option<&str> {
        match self {
            Self::Header { name, .. } => Some(name),
            Self::Cookie(_) => Some("cookie"),
            Self::Query(_) => None,
        }
    }

    pub fn bearer() -> Self {
        Self::Header { name: "authorization".to_owned(), scheme: Some("Bearer".to_owned()) }
    }
}

impl fmt::Display for IssuerName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(spellings) => f.write_str(&list(spellings)),
            Self::PerTenant(pattern) => pattern.fmt(f),
        }
    }
}

impl fmt::Display for TokenPlace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Header { name, scheme: Some(scheme) } => write!(f, "header {name} ({scheme})"),
            Self::Header { name, scheme: None } => write!(f, "header {name}"),
            Self::Cookie(name) => write!(f, "cookie {name}"),
            Self::Query(name) => write!(f, "query {name}"),
        }
    }
}

impl fmt::Display for RolesClaim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.keys { "keys of " } else { "" }, self.claim)?;
        if self.prefix.is_empty() { Ok(()) } else { write!(f, " (prefix {})", self.prefix) }
    }
}
