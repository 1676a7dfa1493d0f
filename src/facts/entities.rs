//! Stored subjects or resources, found by name.

use std::sync::Arc;

use compact_str::CompactString;
use indexmap::IndexMap;

use super::grant::Grant;
use crate::base::diagnostic::Place;
use crate::base::value::Attributes;

/// A stored subject or resource. All but its places are shared with others that have the same.
#[derive(Debug, Default)]
pub struct Stored {
    /// The subject's type, if it states one.
    pub kind: Option<Arc<str>>,
    pub grants: Arc<[Arc<Grant>]>,
    pub attributes: Arc<Attributes>,
    /// Where it is first named.
    pub place: Place,
    /// Where each of `grants` is written.
    pub grant_places: Box<[Place]>,
}

impl Stored {
    pub fn grants(&self) -> impl Iterator<Item = &Grant> {
        self.grants.iter().map(Arc::as_ref)
    }

    pub fn placed_grants(&self) -> impl Iterator<Item = (&Grant, Place)> {
        self.grants().zip(self.grant_places.iter().copied())
    }
}

/// `CompactString` keeps a short name inline, which saves a cache miss on lookup.
pub type EntityMap = IndexMap<CompactString, Stored, foldhash::fast::RandomState>;

/// In order of name.
#[derive(Debug, Default)]
pub struct Entities(EntityMap);

impl Entities {
    pub fn new(mut by_name: EntityMap) -> Self {
        by_name.shrink_to_fit();
        by_name.sort_unstable_keys();
        Self(by_name)
    }

    pub fn get(&self, name: &str) -> Option<&Stored> {
        self.0.get(name)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Stored)> + Clone {
        self.0.iter().map(|(name, stored)| (name.as_str(), stored))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(CompactString::as_str)
    }

    pub fn values(&self) -> impl Iterator<Item = &Stored> {
        self.0.values()
    }

    /// Those whose name goes on after `start`, each with the rest of its name.
    pub fn after_prefix(&self, start: &str) -> impl Iterator<Item = (&str, &Stored)> {
        let first = self.0.partition_point(|name, _| name.as_str() <= start);
        let later = self.0.get_range(first..).into_iter().flatten();
        later.map_while(move |(name, stored)| Some((name.strip_prefix(start)?, stored)))
    }
}
