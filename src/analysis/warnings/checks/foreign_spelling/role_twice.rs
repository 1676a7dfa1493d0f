//! `role:` written twice.
//!
//! The second becomes a part of the role's name.
//!
//! Slip: `role:role:admin`
//!
//! Fix: `role:admin`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let is_sent_so = || context.sources.role_prefixes.iter().any(|it| it.starts_with("role:"));
    if item.kind != ItemKind::Role || !item.text.starts_with("role:") || is_sent_so() {
        return None;
    }
    let message =
        format!("{} has `role:` twice, so it matches only that very text", quote(&item.written()));
    Some(TextError::new(message, format!("write {}", quote(&item.text))))
}
