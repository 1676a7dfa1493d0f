//! A query, a percent-escape, `//` or `..` in a path that starts with a wildcard.
//!
//! A path is tidied before it is matched, so it has none of these.
//!
//! Slip: `*?debug=1`
//!
//! Fix: `condition: has(environment.query.debug)`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::analysis::warnings::syntax::has_escape;
use crate::analysis::warnings::vocabulary::takes_methods;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let rule = item.rule_if(ItemKind::Resource)?;
    // Loading refuses these in a pattern that starts with `/`.
    if !item.pattern.literal_start().is_empty() || context.words.has_slashed_names {
        return None;
    }
    let text = item.text.as_str();
    let (what, hint) = if text.contains('?') {
        ("its query is cut off", "read `environment.query` in a condition")
    } else if has_escape(text) {
        ("its escapes are decoded", "write the character itself")
    } else if text.contains("//") && !text.contains("://") {
        ("its runs of `/` are merged", "write one `/`")
    } else if text.contains("/../") || text.contains("/./") {
        ("one with a `.` or `..` segment is denied", "delete the pattern")
    } else {
        return None;
    };
    let message = format!("no URL path matches {}: {what} before any rule is tried", quote(text));
    takes_methods(rule).then(|| TextError::new(message, hint))
}
