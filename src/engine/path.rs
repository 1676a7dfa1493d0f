//! URL paths as sent on the wire to the one form that rules see.

use std::borrow::Cow;

use super::decision::RequestError;
use crate::policy::{EncodedSlashes, Policy, Semicolons};

/// The placeholder for `%2F` while a path is decoded under `encoded_slashes: keep`. It is a control
/// character, so a path that really holds it is refused.
const KEPT_SLASH: char = '\u{1}';

pub struct NormalisedPath<'a> {
    /// The path as rules see it.
    pub text: Cow<'a, str>,
    /// The path with its `;parameters` if `text` is without them, and the other way round.
    pub other_reading: Option<String>,
    /// What those become on a server that reads `%2F` as `/`.
    pub slashed: Vec<String>,
}

/// The path and the query of a request target.
pub fn split_query(target: &str) -> (&str, &str) {
    target.split_once('?').unwrap_or((target, ""))
}

pub fn normalise<'a>(target: &'a str, policy: &Policy) -> Result<NormalisedPath<'a>, RequestError> {
    let (raw, _) = split_query(target);
    if !raw.starts_with('/') {
        return Err(RequestError::ambiguous("the path does not start with `/`"));
    }
    if is_plain(raw) {
        return Ok(NormalisedPath {
            text: Cow::Borrowed(raw),
            other_reading: None,
            slashed: Vec::new(),
        });
    }
    let decoded = decode(raw, policy)?;
    if decoded.contains(|c: char| c.is_control() && c != KEPT_SLASH) {
        return Err(CONTROL);
    }
    let is_dots = |segment: &str| matches!(segment.split(';').next(), Some("." | ".."));
    if decoded.split(['/', KEPT_SLASH]).any(is_dots) {
        return Err(RequestError::ambiguous("the path has a `.` or `..` segment"));
    }
    if decoded.split('%').skip(1).any(is_escaped_separator) {
        return Err(RequestError::ambiguous("the path has a doubly escaped `.`, `/` or `\\`"));
    }
    let stripped = decoded.contains(';').then(|| strip_parameters(&decoded));
    let mut slashed = Vec::new();
    if decoded.contains(KEPT_SLASH) {
        let unescape = |text: &str| merge_slashes(&text.replace(KEPT_SLASH, "/"));
        slashed.push(unescape(&decoded));
        // A server may strip parameters before it decodes, or after.
        if let Some(stripped) = &stripped {
            slashed.extend([
                unescape(stripped),
                merge_slashes(&strip_parameters(&unescape(&decoded))),
            ]);
        }
    }
    let finish = |text: &str| merge_slashes(text).replace(KEPT_SLASH, "%2F");
    let (text, other_reading) = match (stripped, policy.semicolons) {
        (Some(stripped), Semicolons::Strip) => (finish(&stripped), Some(finish(&decoded))),
        (stripped, _) => (finish(&decoded), stripped.as_deref().map(finish)),
    };
    Ok(NormalisedPath { text: Cow::Owned(text), other_reading, slashed })
}

/// `/a;x=1/b` becomes `/a/b`.
fn strip_parameters(path: &str) -> String {
    let names =
        path.split('/').map(|segment| segment.split_once(';').map_or(segment, |(name, _)| name));
    names.collect::<Vec<_>>().join("/")
}

/// The path as a log may hold it. Parameters are often session ids, so `/a;x=1/b` becomes `/a;/b`.
pub fn redact_parameters(path: &str) -> Cow<'_, str> {
    fn redact(segment: &str) -> &str {
        let ends = [";", "%3B", "%3b"].map(|mark| segment.find(mark).map(|at| at + mark.len()));
        ends.into_iter().flatten().min().and_then(|end| segment.get(..end)).unwrap_or(segment)
    }
    if !path.contains([';', '%']) {
        return Cow::Borrowed(path);
    }
    Cow::Owned(path.split('/').map(redact).collect::<Vec<_>>().join("/"))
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

fn decode(raw: &str, policy: &Policy) -> Result<String, RequestError> {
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
            b'/' if escaped && policy.encoded_slashes == EncodedSlashes::Keep => KEPT_SLASH as u8,
            b'/' if escaped => {
                return Err(RequestError::ambiguous("the path holds an escaped `/`"));
            }
            b'\\' => return Err(RequestError::ambiguous("the path holds a `\\`")),
            // Some servers decode before they strip parameters, and some after.
            b';' if escaped || policy.semicolons == Semicolons::Deny => {
                return Err(RequestError::ambiguous("the path holds a `;`"));
            }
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
