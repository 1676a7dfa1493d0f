//! A deny on a name that ends in `/`, or any rule on one that ends in `:`.
//!
//! nginx and Envoy match a prefix. A pattern matches the whole name, so all that is below stays
//! open.
//!
//! Slip: `/admin/`
//!
//! Fix: `/admin/*`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::pattern::Pattern;
use crate::policy::rule::{Effect, Rule};

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let rule = item.rule_if(ItemKind::Resource)?;
    let name = item.pattern.literal().filter(|name| name.len() > 1)?;
    // A rule that also names what is below, or the same without `/`, knows the difference.
    let is_related = |other: &Pattern| {
        other != item.pattern
            && (other.literal_start().starts_with(name)
                || other.literal() == name.strip_suffix('/') && other.literal().is_some())
    };
    // A deny of writes to `/orders/` may well be about that collection alone.
    let is_folder = name.ends_with('/')
        && rule.effect == Effect::Deny
        && !item.is_exception
        && !is_about_collection(rule);
    if !(is_folder || name.ends_with(':')) || rule.resources.iter().take(100).any(is_related) {
        return None;
    }
    let message = format!("{} is no prefix, so it matches nothing that is below it", quote(name));
    Some(TextError::new(message, format!("write {}", quote(&format!("{name}*")))))
}

fn is_about_collection(rule: &Rule) -> bool {
    rule.actions.iter().all(|action| matches!(action.literal(), Some("list" | "create")))
}
