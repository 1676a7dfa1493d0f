//! A `*` with a name after it, as Gin, Rails and Express have.
//!
//! Here the name is text that the path has to end with.
//!
//! Slip: `/static/*filepath`
//!
//! Fix: `/static/*`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

const NAMES: [&str; 16] = [
    "action", "all", "any", "args", "catchall", "file", "filename", "glob", "name", "other",
    "params", "rest", "slug", "splat", "tail", "wildcard",
];

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let (start, name) = item.text.rsplit_once("/*").filter(|_| item.kind == ItemKind::Resource)?;
    let name = name.to_ascii_lowercase();
    let is_path = name.ends_with("path")
        && name.starts_with(char::is_alphabetic)
        && !name.contains(['/', '.']);
    if !is_path && !NAMES.contains(&name.as_str()) {
        return None;
    }
    Some(TextError::new(
        format!(
            "a `*` takes no name, so {} matches only what ends in {}",
            quote(&item.text),
            quote(&name)
        ),
        format!("write {}", quote(&format!("{start}/*"))),
    ))
}
