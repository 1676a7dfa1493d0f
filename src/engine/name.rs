//! A resource's name, and the alternative spellings of it (readings) that patterns are also matched
//! against.

use smallvec::{SmallVec, smallvec};

use super::decision::RequestError;
use super::path;
use super::request::Entity;
use crate::base::budget::{Budget, OutOfSteps};
use crate::base::text::has_capitals;
use crate::pattern::{Captures, Pattern};
use crate::policy::Policy;
use crate::policy::rule::Effect;

pub const PATH_TYPE: &str = "path";

pub struct ResourceName<'a> {
    /// The type and the id as conditions see them. A URL path's id is its text.
    kind: &'a str,
    id: &'a str,
    /// The first form is the name itself. The others are what other servers make of a URL path
    /// that holds `;` or `%2F`.
    forms: SmallVec<[NameForm; 1]>,
    /// Whether the second form is the path with its `;parameters` read the other way.
    has_parameters: bool,
}

/// A name and its variant, which differs only in a final character.
///
/// The variant of the path `/a` is `/a/`, and that of `/a/` is `/a`. The variant of `document` is
/// `document:`, so that `document:*` matches it. The path `/` has no variant. Neither has
/// `document:42`, which already holds a `:`.
pub struct NameForm {
    /// The longer of the name and its variant. The shorter is a prefix of it.
    long: String,
    /// The same in lower case, where that differs.
    lower: Option<String>,
    own_length: usize,
    variant_length: Option<usize>,
}

/// One spelling of the name to match a pattern against. If `lower` is set, it is `text` in lower
/// case, and the match ignores ASCII letter case.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub text: &'a str,
    lower: Option<&'a str>,
}

/// The type and id of a resource. If the request gives no type, an id that starts with `/` is a URL
/// path, and any other id is split at its first `:`.
pub fn parts(resource: &Entity) -> (&str, &str) {
    match (resource.kind.as_str(), resource.id.as_str()) {
        ("", id) if id.starts_with('/') => (PATH_TYPE, id),
        ("", id) => memchr::memchr(b':', id.as_bytes())
            .and_then(|at| id.get(..at).zip(id.get(at + 1..)))
            .unwrap_or(("", id)),
        typed => typed,
    }
}

impl<'a> ResourceName<'a> {
    #[inline]
    pub fn new(resource: &'a Entity, policy: &Policy) -> Result<Self, RequestError> {
        let (kind, id) = parts(resource);
        let mut has_parameters = false;
        let forms = if kind == PATH_TYPE {
            let path = path::normalise(id, policy)?;
            has_parameters = path.other_reading.is_some();
            let mut forms: SmallVec<_> = smallvec![NameForm::of_path(&path.text)];
            forms.extend(
                path.other_reading.iter().chain(&path.slashed).map(|it| NameForm::of_path(it)),
            );
            forms
        } else if kind.starts_with('/') {
            // The name would start with `/` like a URL path, but would not be normalised as one.
            return Err(RequestError::invalid(
                "a resource's type starts with `/`: a URL path goes in its id",
            ));
        } else {
            // Without a type, the id has been split at its colon if it has one.
            let has_colon = match (resource.kind.is_empty(), id.is_empty()) {
                (true, _) => id.len() < resource.id.len(),
                (false, true) => kind.contains(':'),
                (false, false) => true,
            };
            SmallVec::from_buf([NameForm::of_parts(&resource.kind, &resource.id, has_colon)])
        };
        Ok(Self { kind, id, forms, has_parameters })
    }

    pub fn is_path(&self) -> bool {
        self.kind == PATH_TYPE
    }

    pub fn text(&self) -> &str {
        self.forms.first().map_or("", |form| prefix(&form.long, form.own_length))
    }

    pub fn kind(&self) -> &str {
        self.kind
    }

    pub fn id(&self) -> &str {
        if self.is_path() { self.text() } else { self.id }
    }

    /// Each value that the condition of a rule with this effect sees as `resource.id`.
    pub fn ids(&self, effect: Effect) -> impl Iterator<Item = &str> {
        let other = self.forms.get(1).filter(|_| self.has_parameters && effect == Effect::Deny);
        std::iter::once(self.id()).chain(other.map(|form| prefix(&form.long, form.own_length)))
    }

    pub fn forms(&self) -> &[NameForm] {
        &self.forms
    }

    /// Whether `test` accepts any reading of the name.
    ///
    /// A deny on a URL path is tried against every form and its variant, with letter case ignored.
    /// In every other case the name is tried exactly as it is. If it is not a path and has no `:`,
    /// it may also be tried with `:` appended.
    pub fn any_reading<'n>(
        &'n self,
        pattern: &Pattern,
        effect: Effect,
        mut test: impl FnMut(Reading<'n>) -> Result<bool, OutOfSteps>,
    ) -> Result<bool, OutOfSteps> {
        if self.is_path() && effect == Effect::Deny {
            for form in &self.forms {
                for length in form.lengths() {
                    let text = prefix(&form.long, length);
                    let lower = prefix(form.lower(), length);
                    if test(Reading { text, lower: Some(lower) })? {
                        return Ok(true);
                    }
                }
            }
            return Ok(false);
        }
        if test(Reading::exactly(self.text()))? {
            return Ok(true);
        }
        // Try the name with `:` appended only if the pattern holds a `:`. Otherwise `report{n}`
        // would match `report`, with `{n}` capturing the appended `:`.
        if !self.is_path()
            && let Some(form) = self.forms.first()
            && form.variant_length.is_some()
            && pattern.code().contains(&b':')
            && !pattern.matches(self.text())
        {
            return test(Reading::exactly(&form.long));
        }
        Ok(false)
    }
}

fn prefix(text: &str, length: usize) -> &str {
    text.get(..length).unwrap_or(text)
}

impl NameForm {
    fn of_path(text: &str) -> Self {
        match text.strip_suffix('/') {
            Some(short) => Self::new(
                text.to_owned(),
                text.len(),
                Some(short.len()).filter(|length| *length > 0),
            ),
            None => Self::new([text, "/"].concat(), text.len(), Some(text.len() + 1)),
        }
    }

    fn of_parts(kind: &str, id: &str, has_colon: bool) -> Self {
        let mut long = String::with_capacity(kind.len() + id.len() + 1);
        long += kind;
        if !kind.is_empty() && !id.is_empty() {
            long.push(':');
        }
        long += id;
        let own_length = long.len();
        let mut variant_length = None;
        if !has_colon {
            long.push(':');
            variant_length = Some(long.len());
        }
        Self::new(long, own_length, variant_length)
    }

    #[inline]
    fn new(long: String, own_length: usize, variant_length: Option<usize>) -> Self {
        let lower = has_capitals(&long).then(|| long.to_ascii_lowercase());
        Self { long, lower, own_length, variant_length }
    }

    /// The longer of the text and its variant, in lower case.
    pub fn lower(&self) -> &str {
        self.lower.as_ref().unwrap_or(&self.long)
    }

    /// The lengths of the text and of its variant.
    pub fn lengths(&self) -> impl Iterator<Item = usize> + use<> {
        std::iter::once(self.own_length).chain(self.variant_length)
    }
}

impl<'a> Reading<'a> {
    pub fn exactly(text: &'a str) -> Self {
        Self { text, lower: None }
    }

    /// Of a text that is always put in lower case, as a host or an action is.
    pub fn of_lower(text: &'a str) -> Self {
        Self { text, lower: Some(text) }
    }

    pub fn ignores_case(self) -> bool {
        self.lower.is_some()
    }

    pub fn matches(self, pattern: &Pattern) -> bool {
        match self.lower {
            Some(lower) => pattern.matches_lower(lower),
            None => pattern.matches(self.text),
        }
    }

    pub fn captures(self, pattern: &'a Pattern) -> Option<Captures<'a>> {
        pattern.captures(self.text, self.lower)
    }

    pub fn all_captures(
        self,
        pattern: &'a Pattern,
        budget: &mut Budget,
    ) -> Result<Vec<Captures<'a>>, OutOfSteps> {
        pattern.all_captures(self.text, self.lower, budget)
    }
}
