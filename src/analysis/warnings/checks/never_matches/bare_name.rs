//! A type without `:*`, or a path's one segment without its `/`.
//!
//! A pattern has to match the whole name.
//!
//! Slip: `resources: document`
//!
//! Fix: `resources: "document:*"`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::analysis::warnings::vocabulary::{takes_methods, type_of};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::pattern::Pattern;
use crate::policy::rule::Effect;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let rule = item.rule_if(ItemKind::Resource)?;
    let name = item.pattern.literal().filter(|it| !it.contains([':', '/']))?;
    let words = &context.words;
    if words.has_proxy && !words.has_app_names && takes_methods(rule) {
        let message = format!("{} does not start with `/`, as every URL path does", quote(name));
        return Some(TextError::new(message, format!("write {}", quote(&format!("/{name}")))));
    }
    let is_about_one = |action: &Pattern| match action.literal() {
        Some("read" | "view" | "write") => rule.effect == Effect::Deny && !item.is_exception,
        Some(action) => ["edit", "update", "delete"].contains(&action),
        None => action.is_any() && rule.effect == Effect::Deny,
    };
    let has_ids_too = || rule.resources.iter().any(|it| type_of(it) == Some(name));
    if !words.types.contains(name) || !rule.actions.iter().any(is_about_one) || has_ids_too() {
        return None;
    }
    let message = format!(
        "{} matches the bare type, and no resource of that type that has an id",
        quote(name)
    );
    Some(TextError::new(message, format!("write {}", quote(&format!("{name}:*")))))
}
