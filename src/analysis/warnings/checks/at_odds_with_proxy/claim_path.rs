//! A claim that is named by a JSON path or pointer.
//!
//! No token has it, so the subject gets no roles, tenant or id from it.
//!
//! Slip: `roles_claim: $.realm.roles`
//!
//! Fix: `roles_claim: realm.roles`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::policy::identity::IdentitySource;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let proxy = &context.policy.proxy;
    for names in proxy.identity.iter().filter_map(IdentitySource::claims) {
        let roles = names.roles.iter().map(|it| &it.claim);
        for claim in roles.chain(&names.tenant).chain([&names.id]) {
            let Some(mended) = mended(claim) else { continue };
            let message = format!(
                "no token has the claim {}: a claim is a name or a dotted path",
                quote(claim)
            );
            let error = TextError::new(message, format!("write {}", quote(&mended)));
            report.at(proxy.place.unwrap_or_default(), error);
        }
    }
}

fn mended(claim: &str) -> Option<String> {
    // Keycloak's are the ones that people type from memory. Other names may hold a `/`.
    if claim.starts_with("realm_access/") || claim.starts_with("resource_access/") {
        return Some(claim.replace('/', "."));
    }
    let path = claim.strip_prefix("$.").or(claim.strip_prefix(['.', '/']))?;
    Some(path.replace('/', "."))
}
