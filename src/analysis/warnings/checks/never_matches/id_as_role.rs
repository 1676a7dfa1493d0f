//! A stored subject named as a role.
//!
//! `role:` never matches an id.
//!
//! Slip: `role:ann`
//!
//! Fix: `id:ann`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let name = item.pattern.literal().filter(|_| item.kind == ItemKind::Role)?;
    let given = &context.words.given_roles;
    let may_be_role = given.is_empty()
        || given.contains(name)
        || !context.policy.inheritance.parents(name).is_empty();
    if may_be_role || !context.stored.has_subject(name) {
        return None;
    }
    let message =
        format!("{} is a stored subject, and is granted to nobody as a role", quote(name));
    Some(TextError::new(message, format!("write {}", quote(&format!("id:{name}")))))
}
