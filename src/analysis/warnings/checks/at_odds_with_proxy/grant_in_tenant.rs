//! A grant for one tenant, where no source gives a tenant.
//!
//! It never counts in a proxied request.
//!
//! Slip: `{role: barred, tenant: acme}`
//!
//! Fix: `tenant_claim: org` in the source

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::sources::ADD_A_TENANT;
use crate::analysis::warnings::stored::Entry;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Stored(check);

fn check(entry: &Entry<'_>, context: &Context<'_>) -> Option<TextError> {
    let words = &context.words;
    let is_proxied =
        words.has_urls && !words.has_app_names && !context.sources.id_prefixes.is_empty();
    if !is_proxied || context.sources.has_tenants {
        return None;
    }
    let grant = entry.stored.grants().find(|grant| grant.tenant().is_some())?;
    let message = format!(
        "the grant of {} counts in no proxied request: no source gives a tenant",
        quote(&grant.to_string())
    );
    Some(TextError::new(message, ADD_A_TENANT))
}
