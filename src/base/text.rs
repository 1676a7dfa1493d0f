//! Helpers for showing users' text in messages.

use std::borrow::Cow;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

/// Characters that show as nothing, as a plain space, or that move other text around.
pub fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c,
            '\u{a0}' | '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202f}'
            | '\u{2060}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

pub fn is_curly_quote(c: char) -> bool {
    matches!(c, '‘' | '’' | '“' | '”' | '„')
}

/// Escapes every character that a terminal would act on or hide.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_invisible) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::new();
    for c in text.chars() {
        if is_invisible(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    Cow::Owned(shown)
}

/// The first `most` characters, with an ellipsis if there were more.
pub fn shorten(text: &str, most: usize) -> Cow<'_, str> {
    match text.char_indices().nth(most).and_then(|(end, _)| text.get(..end)) {
        Some(start) => Cow::Owned(format!("{start}…")),
        None => Cow::Borrowed(text),
    }
}

/// The text in backticks, short and printable.
pub fn quote(text: &str) -> String {
    format!("`{}`", printable(&shorten(text, 80)))
}

/// The items with commas between them.
pub fn list<T: ToString>(items: &[T]) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(", ")
}

/// `1 rule`, `2 rules`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The known name that `typed` most likely misspells.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = shorten(typed, 64).to_lowercase();
    known
        .into_iter()
        .map(|name| (strsim::osa_distance(&typed, &name.to_lowercase()), name))
        .filter(|(distance, name)| *distance <= (name.len() / 3).max(1))
        .min()
        .map(|(_, name)| name)
}

/// A hint for an unknown name: the nearest known one, or else the choices.
pub fn suggest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str> + Clone) -> String {
    if let Some(name) = nearest(typed, known.clone()) {
        return format!("did you mean {}?", quote(name));
    }
    let names: Vec<_> = known.into_iter().take(32).map(quote).collect();
    format!("expected one of {}", names.join(", "))
}

/// The characters under Unicode's simple case folding, which is how Go's JSON decoder compares keys.
/// `k`, `K` and the Kelvin sign all give `K`.
pub fn fold_case(text: &str) -> impl Iterator<Item = char> {
    text.chars().map(|c| {
        if c.is_ascii() {
            return c.to_ascii_uppercase();
        }
        let mut alike = ClassUnicode::new([ClassUnicodeRange::new(c, c)]);
        alike.case_fold_simple();
        alike.ranges().first().map_or(c, ClassUnicodeRange::start)
    })
}

/// Whether it has an ASCII capital.
pub fn has_capitals(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_uppercase())
}
