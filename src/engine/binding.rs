//! The texts that a rule's `{name}`s take in one request.

use compact_str::CompactString;
use smallvec::SmallVec;

use crate::pattern::Captures;
use crate::policy::rule::Effect;

/// One text for each of some names.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Binding<'r>(SmallVec<[Bound<'r>; 2]>);

#[derive(Debug, Clone, PartialEq)]
pub struct Bound<'r> {
    pub name: &'r str,
    /// Empty for a name in `hosts` when the host is not known. No name takes an empty text.
    pub text: CompactString,
    /// Whether the text is part of something in which ASCII letter case does not count.
    pub ignores_case: bool,
}

impl Bound<'_> {
    /// As patterns do, a deny reaches other letter cases where an allow does not.
    fn is_same_text(&self, other: &Bound<'_>, effect: Effect) -> bool {
        if effect == Effect::Deny && (self.ignores_case || other.ignores_case) {
            self.text.eq_ignore_ascii_case(&other.text)
        } else {
            self.text == other.text
        }
    }
}

impl<'r> FromIterator<Bound<'r>> for Binding<'r> {
    fn from_iter<T: IntoIterator<Item = Bound<'r>>>(items: T) -> Self {
        Self(items.into_iter().collect())
    }
}

impl<'r> Binding<'r> {
    pub fn iter(&self) -> impl Iterator<Item = &Bound<'r>> {
        self.0.iter()
    }

    pub fn get(&self, name: &str) -> Option<&Bound<'r>> {
        self.iter().find(|bound| bound.name == name)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.get(name).map(|bound| bound.text.as_str())
    }

    /// Whether each name that both have is the same text in both.
    pub fn agrees_with(&self, other: &Binding<'_>, effect: Effect) -> bool {
        self.iter()
            .all(|own| other.get(own.name).is_none_or(|theirs| own.is_same_text(theirs, effect)))
    }

    pub fn has_all_names_of(&self, other: &Binding<'_>) -> bool {
        other.iter().all(|bound| self.get(bound.name).is_some())
    }

    /// The names of both. Where they have one in common, its text is this one's.
    pub fn join(&self, other: &Self) -> Self {
        let new = other.iter().filter(|bound| self.get(bound.name).is_none());
        self.iter().chain(new).cloned().collect()
    }

    /// What a condition reads as `params`.
    pub fn params(&self) -> Captures<'_> {
        let known = self.iter().filter(|bound| !bound.text.is_empty());
        known.map(|bound| (bound.name, bound.text.as_str())).collect()
    }

    /// The steps that copying or comparing it takes.
    pub fn steps(&self) -> usize {
        8 + self.iter().map(|bound| self.0.len() + bound.text.len() / 16).sum::<usize>()
    }
}
