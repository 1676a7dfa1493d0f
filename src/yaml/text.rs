//! A YAML file's bytes to its text.

use std::borrow::Cow;

use crate::base::diagnostic::{Place, SourceError};
use crate::base::encoding;

fn place_after(file: usize, before: &str) -> Place {
    let line = before.matches('\n').count() + 1;
    let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
    Place { file, line: line as u32, column: column as u32 }
}

pub fn read(file: usize, bytes: &[u8]) -> Result<Cow<'_, str>, SourceError> {
    let text = encoding::text(bytes).map_err(|error| {
        let hint = "it may be in a legacy code page such as Windows-1252, \
            which cannot be told from others: save it as UTF-8";
        SourceError::new(place_after(file, &error.before), error.to_string(), hint)
    })?;
    // YAML 1.1 also ends a line at U+0085 (a control character), U+2028 and U+2029. Editors do not,
    // so what looks like the rest of a comment could be read as a rule.
    let is_banned = |c: char| {
        (c.is_control() && c != '\n' && c != '\t') || matches!(c, '\u{2028}' | '\u{2029}')
    };
    match text.char_indices().find(|(_, c)| is_banned(*c)) {
        None => Ok(text),
        Some((at, c)) => Err(SourceError::new(
            place_after(file, text.get(..at).unwrap_or_default()),
            format!("the file holds the control character U+{:04X}", u32::from(c)),
            "delete it, or write it as an escape inside double quotes",
        )),
    }
}
