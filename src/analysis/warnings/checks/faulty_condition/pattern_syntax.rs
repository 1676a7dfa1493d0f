//! A regex where text is compared, or a glob where a regex is.
//!
//! `matches` takes a regex with no slashes around it. All else takes plain text.
//!
//! Slip: `name.matches("prod-*")`
//!
//! Fix: `name.startsWith("prod-")`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::infer::comparison::Comparison;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    if let Some(text) = comparison.text() {
        let is_anchored = text.starts_with('^')
            && text.chars().nth(1).is_some_and(|c| c.is_alphabetic() || "/([".contains(c));
        let is_regex = is_anchored
            || text.contains("\\.")
            || text.contains("\\d")
            || text.contains(".+")
            || text.starts_with(".*");
        let what = format!("is compared with {} as plain text, and not as a regex", quote(text));
        return comparison
            .error(&what, "use `matches`")
            .filter(|_| is_regex && text.contains(char::is_alphanumeric));
    }
    let regex = comparison.regex()?;
    let (what, hint) = if regex.starts_with("/^") || regex.ends_with("$/") || regex.ends_with("$/i")
    {
        ("the slashes are a part of it", "leave them out; for any letter case, start with `(?i)`")
    } else if regex.contains('\u{8}') {
        ("`\\b` in a string is a backspace", "write `\\\\b`")
    } else if is_glob(regex) {
        (
            "`*` only repeats the character before it",
            "write `.*` and anchor it with `^` and `$`, or use `startsWith`",
        )
    } else if has_loose_choice(regex) {
        ("each anchor holds for only one of the choices", "put the choices in brackets: `^(a|b)$`")
    } else {
        return None;
    };
    comparison.error(&format!("is matched with the regex {}, where {what}", quote(regex)), hint)
}

fn is_glob(regex: &str) -> bool {
    // `^/a/*$` is a way to allow final slashes.
    let has_other_syntax = regex.contains(['[', '(', '\\', '+', '$']) || regex.contains(".*");
    !has_other_syntax && ["-*", "/*", ":*", "_*", "@*"].iter().any(|it| regex.contains(it))
}

/// `^a|b$`
fn has_loose_choice(regex: &str) -> bool {
    let inner = regex.strip_prefix('^').and_then(|it| it.strip_suffix('$'));
    inner.is_some_and(|it| it.contains('|') && !it.contains(['(', '[', '^', '$', '\\', '.']))
}
