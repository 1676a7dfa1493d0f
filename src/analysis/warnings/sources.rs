//! What the sources in `proxy.identity` can give a subject.

use crate::base::diagnostic::TextError;
use crate::base::text::{has_capitals, quote};
use crate::pattern::Pattern;
use crate::policy::Policy;
use crate::policy::identity::IdentitySource;
use crate::policy::issuer::IssuerName;

pub const ADD_A_TENANT: &str = "add `tenant_claim` or `tenant` to the source in `proxy.identity`";

#[derive(Default)]
pub struct Sources<'p> {
    all: &'p [IdentitySource],
    /// How an id can start. The empty text allows any.
    pub id_prefixes: Vec<&'p str>,
    /// How a role that is sent can start.
    pub role_prefixes: Vec<&'p str>,
    pub has_tenants: bool,
    /// The issuers that are named in full.
    pub issuers: Vec<&'p str>,
}

pub fn may_start_with(pattern: &Pattern, prefix: &str) -> bool {
    let start = pattern.literal_start();
    start.starts_with(prefix) || (pattern.literal().is_none() && prefix.starts_with(start))
}

impl<'p> Sources<'p> {
    pub fn of(policy: &'p Policy) -> Self {
        let mut this = Self { all: &policy.proxy.identity, ..Self::default() };
        for source in this.all {
            this.id_prefixes.push(source.claims().map_or("", |claims| &claims.id_prefix));
            if let IdentitySource::Headers(names) = source {
                this.role_prefixes.extend(names.roles.as_ref().map(|_| ""));
                this.has_tenants |= names.tenant.is_some();
            }
            if let Some(claims) = source.claims() {
                this.role_prefixes.extend(claims.roles.iter().map(|it| it.prefix.as_str()));
                this.has_tenants |= claims.tenant.is_some();
            }
            if let Some(IssuerName::Exact(names)) = source.issuer().map(|it| &it.name) {
                this.issuers.extend(names.iter().map(String::as_str));
            }
        }
        this
    }

    /// The error for an id that no source gives.
    pub fn refuse_id(&self, id: &Pattern) -> Option<TextError> {
        let start = id.literal_start();
        let mut issuers =
            self.issuers.iter().filter(|it| it.contains("://")).map(|it| it.trim_end_matches('/'));
        let issuer =
            issuers.find(|it| start.strip_prefix(it).is_some_and(|rest| rest.starts_with('/')));
        // A `{name}` never takes a `/`.
        let takes_slash = id.to_string().contains(['/', '*']);
        let mut prefixes = self
            .id_prefixes
            .iter()
            .filter(|prefix| may_start_with(id, prefix) && (takes_slash || !prefix.contains('/')));
        let (why, mended) = match issuer {
            Some(issuer) if prefixes.clone().all(|prefix| prefix.is_empty()) => {
                let own = id.to_string().replacen(issuer, "", 1);
                (
                    "an id is the token's `sub`, without its issuer",
                    own.trim_start_matches('/').to_owned(),
                )
            }
            _ if prefixes.next().is_some() || start.starts_with("spiffe://") => return None,
            _ => {
                let prefix = self.id_prefixes.first()?;
                ("every source puts its `id_prefix` before an id", format!("{prefix}{id}"))
            }
        };
        let message = format!("no proxied request has the id {}: {why}", quote(&id.to_string()));
        let hint =
            format!("write {}, or mend `id_prefix`; in a rule, put `id:` first", quote(&mended));
        Some(TextError::new(message, hint))
    }

    /// The error for an id with capitals that `lowercase_id` takes away.
    pub fn refuse_capitals(&self, id: &str) -> Option<TextError> {
        if self.all.is_empty() || !has_capitals(id) {
            return None;
        }
        let lowered = as_lowercased(id, self.all).filter(|lowered| lowered != id)?;
        let message = format!("`lowercase_id` puts ids in lower case, so none is {}", quote(id));
        Some(TextError::new(message, format!("write {}", quote(&lowered))))
    }
}

/// The id as it would come from the sources that it can belong to. `None` unless there is such a
/// source, and all of them have `lowercase_id`.
fn as_lowercased(id: &str, sources: &[IdentitySource]) -> Option<String> {
    let is_spiffe = id.starts_with("spiffe://");
    // For each such source, how much of the id it leaves as it is, if it lowercases the rest.
    let kept = sources.iter().filter_map(|source| match source {
        IdentitySource::Peer { .. } => is_spiffe.then_some(None),
        IdentitySource::Headers(names) => Some(names.lowercase_id.then_some(0)),
        _ => {
            let claims = source.claims()?;
            let rest = id.strip_prefix(&claims.id_prefix)?;
            let tenants = match source.issuer().map(|issuer| &issuer.name) {
                Some(IssuerName::PerTenant(pattern)) => pattern.names().len(),
                _ => 0,
            };
            let own = rest.splitn(tenants + 1, '/').last()?;
            Some(claims.lowercase_id.then_some(id.len() - own.len()))
        }
    });
    let (prefix, own) = id.split_at(kept.collect::<Option<Vec<_>>>()?.into_iter().max()?);
    Some(prefix.to_owned() + &own.to_ascii_lowercase())
}
