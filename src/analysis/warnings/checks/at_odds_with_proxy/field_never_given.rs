//! `tenants` where no source gives a tenant, or `resource_roles` on URL paths.
//!
//! No proxied request matches that field.
//!
//! Slip: `tenants: acme`
//!
//! Fix: `tenant_claim: org` in the source

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::sources::ADD_A_TENANT;
use crate::base::diagnostic::TextError;
use crate::policy::rule::Rule;

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, context: &Context<'_>) -> Option<TextError> {
    let constraints = rule.constraints();
    let has_no_tenant = context.has_proxied_subjects(rule) && !context.sources.has_tenants;
    if !constraints.tenants.is_empty() && has_no_tenant {
        Some(TextError::new(
            "`tenants` matches no proxied request: no source gives a tenant",
            ADD_A_TENANT,
        ))
    } else if !constraints.resource_roles.is_empty()
        && context.words.has_proxy
        && rule.names_only_paths()
    {
        Some(TextError::new(
            "`resource_roles` matches no proxied request: a URL path has no roles",
            "name the paths in `resources`, and delete `resource_roles`",
        ))
    } else {
        None
    }
}
