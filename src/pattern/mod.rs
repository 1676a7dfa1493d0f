//! Patterns: literal text, `*` and `{name}`.

mod code;
mod matcher;
mod parse;

use std::fmt;

use smallvec::SmallVec;

use self::code::Code;
pub use self::code::{PARAM, STAR, is_wildcard};
use crate::base::diagnostic::TextError;
use crate::base::host;

/// Pairs of a `{name}` and the text that it took.
pub type Captures<'a> = SmallVec<[(&'a str, &'a str); 4]>;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Pattern {
    code: Code,
    #[expect(
        clippy::box_collection,
        reason = "a thin pointer keeps rules within fewer cache lines"
    )]
    names: Option<Box<Vec<String>>>,
    form: Form,
    has_capitals: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Form {
    Exact,
    /// A literal, possibly empty, and one final `*`.
    Prefix,
    General,
}

impl Pattern {
    pub fn parse(text: &str) -> Result<Self, TextError> {
        parse::pattern(text).map(|(code, names)| Self::new(code, names))
    }

    /// As [`Self::parse`], with the further checks that resource patterns need.
    pub fn parse_resource(text: &str) -> Result<Self, TextError> {
        parse::check_resource(text)?;
        if text.starts_with('/') {
            Self::parse(&text.replace("%2f", "%2F"))
        } else {
            Self::parse(text)
        }
    }

    /// A pattern for hosts, in the form that [`host::normalise`] gives them.
    pub fn parse_host(text: &str) -> Result<Self, TextError> {
        let is_ipv6 = text.starts_with('[') && text.ends_with(']');
        if let Some(literal) = host::normalise(text).filter(|_| is_ipv6) {
            return Self::parse(&literal);
        }
        let pattern = Self::parse(&text.strip_suffix('.').unwrap_or(text).to_ascii_lowercase())?;
        parse::check_host(text, pattern.code()).map(|()| pattern)
    }

    pub fn any() -> Self {
        Self::new(Code::from_slice(&[STAR]), Vec::new())
    }

    fn new(code: Code, names: Vec<String>) -> Self {
        let form = match code.iter().position(|byte| is_wildcard(*byte)) {
            None => Form::Exact,
            Some(at) if code.get(at..) == Some(&[STAR]) => Form::Prefix,
            Some(_) => Form::General,
        };
        let has_capitals = code.iter().any(u8::is_ascii_uppercase);
        Self { code, names: (!names.is_empty()).then(|| Box::new(names)), form, has_capitals }
    }

    /// The literal bytes, with [`STAR`] and [`PARAM`] where the wildcards stand.
    pub fn code(&self) -> &[u8] {
        &self.code
    }

    pub fn names(&self) -> &[String] {
        self.names.as_deref().map_or(&[], Vec::as_slice)
    }

    pub fn is_any(&self) -> bool {
        *self.code == [STAR]
    }

    pub fn is_url(&self) -> bool {
        self.code.starts_with(b"/")
    }

    /// The one text that the pattern matches, if it has no wildcard.
    pub fn literal(&self) -> Option<&str> {
        str::from_utf8(self.literal_bytes()?).ok()
    }

    /// As [`Self::literal`], without the cost of checking that it is UTF-8.
    pub fn literal_bytes(&self) -> Option<&[u8]> {
        (self.form == Form::Exact).then_some(&self.code)
    }

    /// What comes before its first wildcard.
    pub fn literal_start(&self) -> &str {
        let start = self.code.split(|byte| is_wildcard(*byte)).next();
        start.and_then(|it| str::from_utf8(it).ok()).unwrap_or_default()
    }

    /// Whether provably no text matches both. The proof is that they differ before either has a
    /// wildcard.
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.literal_start().bytes().zip(other.literal_start().bytes()).any(|(a, b)| a != b)
    }

    /// Whether it differs from `start` before its first wildcard, even with ASCII letter case ignored.
    pub fn differs_in_any_case_from(&self, start: &str) -> bool {
        self.literal_start().bytes().zip(start.bytes()).any(|(a, b)| !a.eq_ignore_ascii_case(&b))
    }

    /// How many times a match may have to read through the text.
    pub fn passes(&self) -> usize {
        match self.form {
            Form::General => self.code.iter().filter(|byte| is_wildcard(**byte)).count(),
            Form::Exact | Form::Prefix => 0,
        }
    }

    pub fn matches(&self, text: &str) -> bool {
        self.run(&self.code, text)
    }

    /// Matches with ASCII letter case ignored. `lower` must be in lower case already.
    pub fn matches_lower(&self, lower: &str) -> bool {
        if self.has_capitals { self.run(&self.lower_code(), lower) } else { self.matches(lower) }
    }

    /// The captures, or `None` if the pattern does not match `text`. To ignore ASCII letter case,
    /// pass `text` in lower case as `lower`. The captures still come from `text`.
    pub fn captures<'a>(&'a self, text: &'a str, lower: Option<&str>) -> Option<Captures<'a>> {
        let spans = match lower {
            Some(lower) => matcher::params(&self.lower_code(), lower),
            None => matcher::params(&self.code, text),
        }?;
        self.names()
            .iter()
            .zip(spans)
            .map(|(name, span)| Some((&**name, text.get(span)?)))
            .collect()
    }

    fn lower_code(&self) -> SmallVec<[u8; 64]> {
        self.code.iter().map(u8::to_ascii_lowercase).collect()
    }

    fn run(&self, code: &[u8], text: &str) -> bool {
        match self.form {
            Form::Exact => code == text.as_bytes(),
            Form::Prefix => {
                code.split_last().is_some_and(|(_, start)| text.as_bytes().starts_with(start))
            }
            Form::General => matcher::literals(code, text).is_some(),
        }
    }
}

/// The pattern as it would be typed.
impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names = self.names().iter();
        let mut text = Vec::new();
        for &byte in &self.code {
            match byte {
                STAR => text.push(b'*'),
                PARAM => text.extend(format!("{{{}}}", names.next().ok_or(fmt::Error)?).bytes()),
                b'*' | b'{' | b'\\' => text.extend([b'\\', byte]),
                _ => text.push(byte),
            }
        }
        f.write_str(&String::from_utf8_lossy(&text))
    }
}

#[cfg(test)]
mod tests;
