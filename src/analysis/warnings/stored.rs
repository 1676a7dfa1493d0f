//! The stored subjects and resources, as checks go through them.

use crate::base::diagnostic::Place;
use crate::base::value::Attributes;
use crate::facts::{Facts, Grant, Stored};
use crate::policy::Policy;

#[derive(Clone, Copy)]
pub struct StoredFacts<'p>(pub &'p Facts);

/// A stored subject or resource.
pub struct Entry<'p> {
    pub name: &'p str,
    pub is_subject: bool,
    pub stored: &'p Stored,
}

impl<'p> StoredFacts<'p> {
    /// The subjects, then the resources.
    pub fn entries(self) -> impl Iterator<Item = Entry<'p>> {
        let entry = |is_subject| move |(name, stored)| Entry { name, is_subject, stored };
        self.0.subjects.iter().map(entry(true)).chain(self.0.resources.iter().map(entry(false)))
    }

    pub fn grants(self) -> impl Iterator<Item = (&'p Grant, Place)> {
        self.entries().flat_map(|entry| entry.stored.placed_grants())
    }

    /// Those of each stored subject, and the defaults.
    pub fn subject_attributes(self, policy: &'p Policy) -> impl Iterator<Item = &'p Attributes> {
        let stored = self.0.subjects.values().map(|stored| &*stored.attributes);
        stored.chain([&policy.defaults.subject])
    }

    pub fn has_subject(self, id: &str) -> bool {
        self.0.subjects.get(id).is_some()
    }
}
