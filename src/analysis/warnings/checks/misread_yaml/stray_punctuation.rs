//! Quotes, a comment or other punctuation that became a part of a name.
//!
//! YAML keeps them as text, and no request has them.
//!
//! Slip: `role:"admin"`
//!
//! Fix: `"role:admin"`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

const QUOTES: [char; 3] = ['"', '\'', '`'];

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = item.text.as_str();
    let typed = text
        .split_once(':')
        .filter(|(kind, _)| item.kind == ItemKind::Resource && !kind.contains(['/', ' ']));
    let id = typed.map_or(text, |(_, id)| id);
    let what = if id.len() > 2 && id.starts_with(QUOTES) && id.ends_with(QUOTES) {
        "the quotes inside"
    } else if text.contains("# ") && !text.contains("C#") && !text.contains("F#")
        || text.contains(" // ")
    {
        "a comment"
    } else if text.ends_with([',', ';']) && !item.pattern.is_url() {
        "its last character"
    } else if typed.is_some() && id.starts_with(' ') {
        "the space after the `:`"
    } else if typed.is_some() && id == ":*" {
        "the second `:`"
    } else {
        return None;
    };
    let message = format!("{} is taken as it stands, with {what}", quote(&item.written()));
    Some(TextError::new(
        message,
        "write the bare name; quotes go around all of it, and a space before a comment's `#`",
    ))
}
