//! A pattern's text to its code.

use super::code::{Code, PARAM, STAR, is_wildcard};
use crate::base::diagnostic::TextError;
use crate::base::host::is_label_byte;
use crate::base::limits::PATTERN_BYTES;
use crate::base::text::quote;

fn refuse(pattern: &str, fault: &str, hint: &str) -> TextError {
    TextError::new(format!("the pattern {} {fault}", quote(pattern)), hint)
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
}

/// Returns the code and the names of its captures.
pub fn pattern(text: &str) -> Result<(Code, Vec<String>), TextError> {
    if text.is_empty() {
        return Err(TextError::new("the pattern is empty", "write \"*\" to match anything"));
    }
    if text.len() > PATTERN_BYTES {
        return Err(refuse(text, "is longer than the limit of 4 KiB", "shorten it with `*`"));
    }
    let bad_brace = || {
        let hint = "braces hold one name, as in `{id}`; list alternatives as separate patterns, \
            and write `\\{` for the character";
        refuse(text, "has a brace that is not part of a `{name}`", hint)
    };
    let mut code = Code::new();
    let mut names = Vec::<String>::new();
    let mut literal_braces = 0_usize;
    let mut rest = text.chars();
    while let Some(c) = rest.next() {
        let after = rest.as_str();
        let mut capture = None;
        match c {
            '*' if code.last() == Some(&STAR) => {
                let hint =
                    "`*` already matches anything, across `/` too; `{name}` matches one segment";
                return Err(refuse(text, "holds `**`", hint));
            }
            '*' => code.push(STAR),
            '\\' => match rest.next() {
                Some(escaped @ ('*' | '{' | '\\')) => {
                    literal_braces += usize::from(escaped == '{');
                    code.push(escaped as u8);
                }
                _ => {
                    let hint = "the escapes are `\\*`, `\\{` and `\\\\`; a pattern is not a regex";
                    return Err(refuse(text, "has an unknown escape", hint));
                }
            },
            '{' => {
                let split = after.split_once('}').filter(|(name, _)| is_name(name));
                capture = Some(split.ok_or_else(bad_brace)?);
            }
            '}' => {
                literal_braces = literal_braces.checked_sub(1).ok_or_else(bad_brace)?;
                code.push(b'}');
            }
            ':' if code.last() == Some(&b'/') && after.starts_with(starts_name) => {
                let (name, after) = after.split_at(after.find('/').unwrap_or(after.len()));
                if !is_name(name) {
                    let hint = "`:name` must fill its segment; inside one, write `{name}`";
                    return Err(refuse(text, "has a `:name` that is only part of a segment", hint));
                }
                capture = Some((name, after));
            }
            _ => code.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
        }
        if let Some((name, after)) = capture {
            if names.iter().any(|known| known == name) {
                let fault = format!("captures {} twice", quote(name));
                return Err(refuse(text, &fault, "use two names, and compare them in a condition"));
            }
            names.push(name.to_owned());
            code.push(PARAM);
            rest = after.chars();
        }
    }
    Ok((code, names))
}

/// Refuses resource patterns that no normalised URL path could match.
pub fn check_resource(text: &str) -> Result<(), TextError> {
    if text.starts_with("path:") {
        let hint = "the type of a URL path is no part of its name: leave out `path:`";
        return Err(refuse(text, "can never match", hint));
    }
    if !text.starts_with('/') {
        return Ok(());
    }
    let is_escape = |window: &[u8]| match window {
        [b'%', b'2', b'f' | b'F'] => false,
        [b'%', high, low] => high.is_ascii_hexdigit() && low.is_ascii_hexdigit(),
        _ => false,
    };
    if text.contains('?') {
        let hint = "the query is cut off before matching; a condition can read `environment.query`";
        Err(refuse(text, "holds `?`", hint))
    } else if text.contains("//") {
        Err(refuse(text, "holds `//`", "runs of `/` are merged before matching: write one"))
    } else if text.as_bytes().windows(3).any(is_escape) {
        let hint = "paths are decoded before matching: write the character itself";
        Err(refuse(text, "holds a percent-escape", hint))
    } else {
        Ok(())
    }
}

/// Refuses host patterns that no host could match.
pub fn check_host(text: &str, code: &[u8]) -> Result<(), TextError> {
    let is_label = |label: &[u8]| {
        !label.is_empty() && label.iter().all(|byte| is_label_byte(*byte) || is_wildcard(*byte))
    };
    let (fault, hint) = if text.contains("://") {
        ("has a scheme", "write the host alone; a condition can read `environment.scheme`")
    } else if text.contains('/') {
        ("has a path", "write the host alone, and put the path in `resources`")
    } else if text.contains(':') {
        (
            "has a port",
            "hosts match on any port, so leave it out; an IPv6 address goes in [ ] and in quotes",
        )
    } else if !text.is_ascii() {
        ("is not ASCII", "write the `xn--` form, which is what browsers send")
    } else if text.starts_with('.') {
        ("starts with a dot", "for every subdomain, put `*` before the dot")
    } else if !code.split(|byte| *byte == b'.').all(is_label) {
        ("is not a host", "write one such as `shop.example.com` or \"*.example.com\"")
    } else {
        return Ok(());
    };
    Err(refuse(text, fault, hint))
}
