//! JSON is YAML, but for how it escapes a character past U+FFFF.

use std::borrow::Cow;
use std::fmt::Write;

const ESCAPE_BYTES: usize = r"\uD83D".len();

/// If the text is JSON, spells such characters as YAML does. Lines keep their numbers.
///
/// JSON writes such a character as two escapes, which YAML refuses.
pub fn as_yaml(text: Cow<'_, str>) -> Cow<'_, str> {
    let may_differ = || text.contains(r"\ud") || text.contains(r"\uD");
    let is_json = || serde_json::from_str::<serde::de::IgnoredAny>(&text).is_ok();
    if !(text.trim_start().starts_with('{') && may_differ() && is_json()) {
        return text;
    }
    let mut yaml = String::with_capacity(text.len());
    let mut rest = &*text;
    while let Some(next) = rest.chars().next() {
        let length = match surrogate_pair(rest) {
            Some(character) => {
                escape(character, &mut yaml);
                2 * ESCAPE_BYTES
            }
            None if rest.starts_with(r"\\") => {
                yaml += r"\\";
                2
            }
            None => {
                yaml.push(next);
                next.len_utf8()
            }
        };
        rest = rest.get(length..).unwrap_or_default();
    }
    Cow::Owned(yaml)
}

fn escape(character: char, yaml: &mut String) {
    // Writing to a string cannot fail.
    let _ = write!(yaml, r"\U{:08X}", u32::from(character));
}

/// The character for which two escapes at the start of the text stand.
fn surrogate_pair(text: &str) -> Option<char> {
    let unit = |start: usize| {
        let digits = text.get(start..start + ESCAPE_BYTES)?.strip_prefix(r"\u")?;
        u16::from_str_radix(digits, 16).ok()
    };
    let character = char::decode_utf16([unit(0)?, unit(ESCAPE_BYTES)?]).next()?.ok()?;
    (character.len_utf16() == 2).then_some(character)
}
