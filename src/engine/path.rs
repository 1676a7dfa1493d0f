//! URL paths as sent on the wire to the one form that rules see.

use std::borrow::Cow;

use super::decision::RequestError;
use crate::policy::EncodedSlashes;

/// The placeholder for `%2F` while a path is decoded under `encoded_slashes: keep`. It is a control
/// character, so a path that really holds it is refused.
const KEPT_SLASH: char = '\u{1}';

pub struct NormalisedPath<'a> {
    pub text: Cow<'a, str>,
    /// The path with each kept `%2F` read as `/`, if it has any.
    pub slashed: Option<String>,
}

/// The path and the query of a request target.
pub fn split_query(target: &str) -> (&str, &str) {
    target.split_once('?').unwrap_or((target, ""))
}

pub fn normalise(
    target: &str,
    slashes: EncodedSlashes,
) -> Result<NormalisedPath<'_>, RequestError> {
    let (raw, _) = split_query(target);
    if !raw.starts_with('/') {
        return Err(RequestError::ambiguous("the path does not start with `/`"));
    }
    if is_plain(raw) {
        return Ok(NormalisedPath { text: Cow::Borrowed(raw), slashed: None });
    }
    let decoded = decode(raw, slashes)?;
    if decoded.contains(|c: char| c.is_control() && c != KEPT_SLASH) {
        return Err(CONTROL);
    }
    if decoded.split(['/', KEPT_SLASH]).any(|segment| segment == "." || segment == "..") {
        return Err(RequestError::ambiguous("the path has a `.` or `..` segment"));
    }
    if decoded.split('%').skip(1).any(is_escaped_separator) {
        return Err(RequestError::ambiguous("the path has a doubly escaped `.`, `/` or `\\`"));
    }
    let slashed =
        decoded.contains(KEPT_SLASH).then(|| merge_slashes(&decoded.replace(KEPT_SLASH, "/")));
    Ok(NormalisedPath {
        text: Cow::Owned(merge_slashes(&decoded).replace(KEPT_SLASH, "%2F")),
        slashed,
    })
}

const CONTROL: RequestError = RequestError::ambiguous("the path holds a control character");

/// Whether there is surely nothing to decode, merge or refuse.
fn is_plain(raw: &str) -> bool {
    let mut previous = 0;
    raw.bytes().all(|byte| match (std::mem::replace(&mut previous, byte), byte) {
        (b'/', b'/' | b'.') | (_, b'%' | b'\\' | b';' | b'#') => false,
        _ => (b' '..=b'~').contains(&byte),
    })
}

fn decode(raw: &str, slashes: EncodedSlashes) -> Result<String, RequestError> {
    let mut decoded = Vec::with_capacity(raw.len());
    let mut bytes = raw.bytes();
    while let Some(mut byte) = bytes.next() {
        let escaped = byte == b'%';
        if escaped {
            let mut digit = || bytes.next().and_then(|digit| char::from(digit).to_digit(16));
            let (high, low) = digit()
                .zip(digit())
                .ok_or(RequestError::ambiguous("the path has a broken percent-escape"))?;
            byte = (high * 16 + low) as u8;
        }
        decoded.push(match byte {
            b'/' if escaped && slashes == EncodedSlashes::Keep => KEPT_SLASH as u8,
            b'/' if escaped => {
                return Err(RequestError::ambiguous("the path holds an escaped `/`"));
            }
            b'\\' => return Err(RequestError::ambiguous("the path holds a `\\`")),
            // Escaped too: some servers decode before they strip path parameters.
            b';' => return Err(RequestError::ambiguous("the path holds a `;`")),
            b'#' if !escaped => return Err(RequestError::ambiguous("the path holds a `#`")),
            _ if byte.is_ascii_control() => return Err(CONTROL),
            _ => byte,
        });
    }
    String::from_utf8(decoded).or(Err(NOT_UTF8))
}

pub const NOT_UTF8: RequestError = RequestError::ambiguous("the path is not UTF-8");

/// Given what follows a `%` in a decoded path: whether decoding again, any number of times,
/// would give `.`, `/` or `\`.
fn is_escaped_separator(after_percent: &str) -> bool {
    let digits = after_percent.trim_start_matches("25").get(..2).unwrap_or_default();
    ["2e", "2f", "5c"].iter().any(|escape| digits.eq_ignore_ascii_case(escape))
}

fn merge_slashes(text: &str) -> String {
    let mut merged = String::with_capacity(text.len());
    for c in text.chars() {
        if c != '/' || !merged.ends_with('/') {
            merged.push(c);
        }
    }
    merged
}
