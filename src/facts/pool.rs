//! Keeping one copy of what many stored subjects and resources have in common.

use std::hash::Hash;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::grant::Grant;
use crate::base::value::Attributes;

/// Is needed only while facts are read. What it hands out lives on without it.
#[derive(Default)]
pub struct Pool {
    texts: HashSet<Arc<str>>,
    grants: HashSet<Arc<Grant>>,
    role_sets: HashSet<Arc<[Arc<Grant>]>>,
    /// By digest, since a number can be neither hashed nor, if it is NaN, compared.
    attribute_sets: HashMap<[u8; 32], Arc<Attributes>>,
}

impl Pool {
    pub fn text(&mut self, text: &str) -> Arc<str> {
        share(&mut self.texts, text, || text.into())
    }

    pub fn grant(&mut self, grant: &Grant) -> Arc<Grant> {
        share(&mut self.grants, grant, || Arc::new(grant.clone()))
    }

    pub fn role_set(&mut self, grants: &[Arc<Grant>]) -> Arc<[Arc<Grant>]> {
        share(&mut self.role_sets, grants, || grants.into())
    }

    pub fn attributes(&mut self, attributes: Attributes) -> Arc<Attributes> {
        let shared = self.attribute_sets.entry(attributes.digest());
        Arc::clone(shared.or_insert_with(|| Arc::new(attributes)))
    }
}

fn share<T: Hash + Eq + ?Sized>(
    known: &mut HashSet<Arc<T>>,
    value: &T,
    copy: impl FnOnce() -> Arc<T>,
) -> Arc<T> {
    if let Some(shared) = known.get(value) {
        return Arc::clone(shared);
    }
    let shared = copy();
    known.insert(Arc::clone(&shared));
    shared
}
