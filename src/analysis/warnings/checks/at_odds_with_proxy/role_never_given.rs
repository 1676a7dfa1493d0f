//! A role that no source gives, and no stored subject has.
//!
//! A token gives no roles until `roles_claim` names their claim.
//!
//! Slip: `{from: jwt, …}`
//!
//! Fix: `{from: jwt, roles_claim: roles, …}`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::analysis::warnings::sources::may_start_with;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    item.rule_if(ItemKind::Role).filter(|rule| context.has_proxied_subjects(rule))?;
    let role = item.pattern;
    let prefixes = &context.sources.role_prefixes;
    let given = &context.words.given_roles;
    let is_given = || match role.literal() {
        Some(name) => given.contains(name),
        None => given.iter().any(|name| role.matches(name)),
    };
    if prefixes.iter().any(|prefix| may_start_with(role, prefix)) || is_given() {
        return None;
    }
    let (why, hint) = match prefixes.first() {
        None => (
            "no source gives roles, and no stored subject has this one",
            "add `roles_claim` or `roles` to the source in `proxy.identity`, or grant the role \
            under `subjects`"
                .to_owned(),
        ),
        Some(prefix) => (
            "every source puts a prefix before its roles",
            format!("write {}", quote(&format!("role:{prefix}{role}"))),
        ),
    };
    Some(TextError::new(
        format!("no proxied request matches {}: {why}", quote(&item.written())),
        hint,
    ))
}
