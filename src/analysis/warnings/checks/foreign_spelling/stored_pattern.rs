//! A pattern as the name of a stored subject or resource.
//!
//! Facts are looked up by exact name, so nothing gets them.
//!
//! Slip: `"salary:{id}": {roles: [secret]}`
//!
//! Fix: `resources: "salary:*"` in the rule

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::stored::Entry;
use crate::analysis::warnings::syntax::{PLACEHOLDER, REGEX_SYNTAX, finds};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Stored(check);

fn check(entry: &Entry<'_>, _: &Context<'_>) -> Option<TextError> {
    let name = entry.name;
    let captured = name.split_once('{').and_then(|(_, rest)| rest.split_once('}'));
    let is_word =
        |text: &str| !text.is_empty() && text.chars().all(|c| c.is_ascii_alphabetic() || c == '_');
    let is_odd = name.contains(['^', '$', '(', '[', '<']);
    let is_pattern = captured.is_some_and(|(inside, _)| is_word(inside))
        || name.contains("/:")
        || (is_odd && (finds(&PLACEHOLDER, name) || finds(&REGEX_SYNTAX, name)));
    if !is_pattern {
        return None;
    }
    let field = if entry.is_subject { "subjects" } else { "resources" };
    Some(TextError::new(
        format!(
            "{} is looked up as that very text, not as a pattern, so nothing gets its facts",
            quote(name)
        ),
        format!("store each by its name, or put the pattern in the rule's `{field}`"),
    ))
}
