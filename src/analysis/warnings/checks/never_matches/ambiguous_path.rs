//! A path with a fragment, a `..` or a `;`.
//!
//! Browsers keep the fragment to themselves, and an ambiguous path is denied before any rule is
//! tried.
//!
//! Slip: `/a/../b`
//!
//! Fix: `/b`

use crate::analysis::example::example;
use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::engine::path;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    item.rule_if(ItemKind::Resource).filter(|_| item.pattern.is_url())?;
    let text = &item.text;
    if text.contains("#/") || text.contains("/#") {
        let message = format!("{} has a fragment, which browsers never send", quote(text));
        return Some(TextError::new(message, "name the paths that the page asks the server for"));
    }
    if !text.contains(['.', ';', '\\']) || text.contains('%') {
        return None;
    }
    let reason = path::normalise(&example(item.pattern), context.policy).err()?.reason;
    let message = format!(
        "no path reaches {}, as it is denied before any rule is tried: {reason}",
        quote(text)
    );
    let hint = if text.contains(';') {
        "set `semicolons`, or delete the pattern"
    } else {
        "write the path as the server resolves it, or delete the pattern"
    };
    Some(TextError::new(message, hint))
}
