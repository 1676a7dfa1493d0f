//! A role for anonymous callers, behind a proxy.
//!
//! A request without credentials has no id and no roles.
//!
//! Slip: `role:anonymous`
//!
//! Fix: `subjects: "*", except_subjects: id:*`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    item.rule_if(ItemKind::Role).filter(|rule| context.has_proxied_subjects(rule))?;
    let is_word =
        ["anonymous", "unauthenticated", "system:unauthenticated"].contains(&item.text.as_str());
    if !is_word || context.words.given_roles.contains(item.text.as_str()) {
        return None;
    }
    Some(TextError::new(
        format!("{} matches no anonymous caller, as those have no roles", quote(&item.written())),
        "write \"*\", with `except_subjects: id:*` if it is for them alone",
    ))
}
