//! Patterns: literal text, `*` and `{name}`.

mod code;
mod matcher;
mod overlap;
mod parse;
mod splits;

use std::fmt;
use std::ops::Range;

use smallvec::SmallVec;

use self::code::Code;
pub use self::code::{PARAM, STAR, is_wildcard};
use crate::base::budget::{Budget, OutOfSteps};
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
    names: Option<Box<Vec<Name>>>,
    form: Form,
    has_capitals: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Name {
    text: String,
    /// Whether it must take the same text as it does in another field of the pattern's rule.
    is_shared: bool,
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
        let (code, names) = parse::pattern(text)?;
        let names = names.into_iter().map(|text| Name { text, is_shared: false });
        Ok(Self::new(code, names.collect()))
    }

    /// A pattern for texts that are in lower case. Its names stay as they were typed.
    pub fn parse_lower(text: &str) -> Result<Self, TextError> {
        let mut pattern = Self::parse(text)?;
        pattern.code.make_ascii_lowercase();
        pattern.has_capitals = false;
        Ok(pattern)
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
        if is_ipv6 && let Some(literal) = host::normalise(text) {
            return Self::parse(&literal);
        }
        let pattern = Self::parse_lower(text.strip_suffix('.').unwrap_or(text))?;
        parse::check_host(text, pattern.code())?;
        Ok(pattern)
    }

    pub fn any() -> Self {
        Self::new(Code::from_slice(&[STAR]), Vec::new())
    }

    fn new(code: Code, names: Vec<Name>) -> Self {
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

    fn name_list(&self) -> &[Name] {
        self.names.as_deref().map_or(&[], Vec::as_slice)
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.name_list().iter().map(|name| name.text.as_str())
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.names().any(|own| own == name)
    }

    /// The names that must take the same text as they do in another field of the rule.
    pub fn shared_names(&self) -> impl Iterator<Item = &str> {
        self.name_list().iter().filter(|name| name.is_shared).map(|name| name.text.as_str())
    }

    pub fn has_shared_names(&self) -> bool {
        self.shared_names().next().is_some()
    }

    /// Marks the names that `is_shared` accepts.
    pub fn share_names(&mut self, is_shared: impl Fn(&str) -> bool) {
        for name in self.names.iter_mut().flat_map(|names| names.iter_mut()) {
            name.is_shared = is_shared(&name.text);
        }
    }

    /// The pattern in which each shared name that has a text is replaced by it. The text is
    /// literal, whatever characters it holds.
    pub fn fill<'t>(&self, text_of: impl Fn(&str) -> Option<&'t str>) -> Self {
        let mut code = Code::new();
        let mut open_names = Vec::new();
        let mut names = self.name_list().iter();
        for &byte in &self.code {
            let name = if byte == PARAM { names.next() } else { None };
            match name.filter(|name| name.is_shared).and_then(|name| text_of(&name.text)) {
                Some(text) => code.extend_from_slice(text.as_bytes()),
                None => {
                    code.push(byte);
                    open_names.extend(name.cloned());
                }
            }
        }
        Self::new(code, open_names)
    }

    /// Whether some text could be split among the wildcards in several ways, as `x-y-z` can by
    /// `{a}-{b}`.
    pub fn is_ambiguous(&self) -> bool {
        splits::is_ambiguous(&self.code)
    }

    /// Whether one text could match both patterns, with `name` at a different place in each.
    pub fn may_name_another_place(&self, other: &Self, name: &str) -> bool {
        let position = |pattern: &Self| pattern.names().position(|own| own == name);
        self.has_name(name)
            && other.has_name(name)
            && overlap::exists(&self.code, position(self), &other.code, position(other))
    }

    /// Whether one text could match both patterns.
    pub fn overlaps(&self, other: &Self) -> bool {
        overlap::exists(&self.code, None, &other.code, None)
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

    /// The cost of matching it against the text, as a number of bytes read.
    pub fn cost(&self, text: &str) -> usize {
        match self.passes() {
            0 => 2 + self.code.len().min(text.len()) / 16,
            passes => passes * (16 + text.len()) + self.code.len(),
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
        self.named(&spans, text)
    }

    /// As [`Self::captures`], for every way in which the text can be split among the wildcards.
    pub fn all_captures<'a>(
        &'a self,
        text: &'a str,
        lower: Option<&str>,
        budget: &mut Budget,
    ) -> Result<Vec<Captures<'a>>, OutOfSteps> {
        let splits = match lower {
            Some(lower) => splits::all(&self.lower_code(), lower, budget),
            None => splits::all(&self.code, text, budget),
        }?;
        Ok(splits.iter().filter_map(|spans| self.named(spans, text)).collect())
    }

    fn named<'a>(&'a self, spans: &[Range<usize>], text: &'a str) -> Option<Captures<'a>> {
        self.names().zip(spans).map(|(name, span)| Some((name, text.get(span.clone())?))).collect()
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
        let mut names = self.names();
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
