//! A pattern for hosts in the `resources` of a proxied rule.
//!
//! The resource is the path alone.
//!
//! Slip: `resources: "*.internal.example"`
//!
//! Fix: `hosts: "*.internal.example", resources: /*`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

const ENDINGS: [&str; 9] =
    [".com", ".net", ".org", ".io", ".example", ".internal", ".local", ".corp", ".test"];

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    item.rule_if(ItemKind::Resource).filter(|rule| context.words.is_proxied(rule))?;
    let text = &item.text;
    let name = text.strip_prefix("*.").filter(|name| name.contains('.') && !name.contains('/'))?;
    if !ENDINGS.iter().any(|ending| name.ends_with(ending)) {
        return None;
    }
    let message = format!("{} is a host, and requests name only a path", quote(text));
    Some(TextError::new(message, format!("write `resources: \"/*\"` and `hosts: {text:?}`")))
}
