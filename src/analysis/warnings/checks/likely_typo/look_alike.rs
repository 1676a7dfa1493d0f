//! A character that only looks like the ASCII one.
//!
//! A word processor or a chat put it there, and no request has it.
//!
//! Slip: `on–call`, with an en dash
//!
//! Fix: `on-call`

use crate::analysis::warnings::check::Check;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Text(check);

/// Cyrillic and Greek letters that are drawn as Latin ones.
const LETTERS: &str = "аеорсухіјѕАВЕКМНОРСТХІονΑΒΕΖΗΙΚΜΝΟΡΤΥΧ";

fn check(text: &str) -> Option<TextError> {
    // Text that is really in another script has other letters of it too.
    let is_alike = |c: char| LETTERS.contains(c) || is_punctuation(c);
    if text.is_ascii() || !text.chars().all(|c| c.is_ascii() || is_alike(c)) {
        return None;
    }
    let is_in_latin_word = |word: &&str| word.contains(|c: char| c.is_ascii_alphabetic());
    let mut words = text.split(|c: char| !c.is_alphabetic()).filter(is_in_latin_word);
    let letter = words.find_map(|word| word.chars().find(|c| !c.is_ascii()));
    // A title may well have a dash or an apostrophe.
    let punctuation = text.chars().find(|c| is_punctuation(*c)).filter(|_| !text.contains(' '));
    let odd = letter.or(punctuation)?;
    let message = format!(
        "{} holds U+{:04X}, which only looks like an ASCII character",
        quote(text),
        u32::from(odd)
    );
    Some(TextError::new(message, "type the text again"))
}

fn is_punctuation(c: char) -> bool {
    let is_dash = matches!(c, '\u{2010}'..='\u{2015}' | '\u{2212}');
    let is_star_or_slash = matches!(c, '\u{2217}' | '\u{2044}' | '\u{2215}');
    let is_full_width = matches!(c, '\u{ff01}'..='\u{ff5e}');
    is_dash || is_star_or_slash || is_full_width || matches!(c, '“' | '”')
}
