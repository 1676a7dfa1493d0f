//! The roles that a subject or a resource holds for one request.

use std::cell::{Cell, OnceCell};

use crate::condition::scope::RoleList;
use crate::policy::roles::{Inheritance, Parent, RoleSet};

/// A token may list hundreds of groups, of which a decision asks about one or two. Scanning them
/// this often costs less than putting them in a set.
const MAX_SCANS: u8 = 6;

#[derive(Default)]
pub struct HeldRoles<'a> {
    /// The request's own roles if they are many, as they were sent.
    many: &'a [String],
    /// Otherwise those too, and then the granted and the inherited ones.
    others: RoleSet<'a>,
    scans: Cell<u8>,
    all: OnceCell<Box<RoleSet<'a>>>,
}

impl<'a> HeldRoles<'a> {
    pub fn add_sent(&mut self, sent: &'a [String]) {
        if sent.len() > RoleSet::SCAN_UP_TO {
            self.many = sent;
        } else {
            for role in sent.iter().filter(|role| !role.is_empty()) {
                self.add(role);
            }
        }
    }

    pub fn add(&mut self, role: &'a str) {
        self.others.insert(role);
    }

    /// As [`Inheritance::expand`].
    pub fn inherit(
        &mut self,
        inheritance: &'a Inheritance,
        follows: impl FnMut(&Parent) -> bool,
    ) -> usize {
        inheritance.expand(self.many, &mut self.others, follows)
    }

    /// A role may come more than once.
    pub fn iter(&self) -> impl Iterator<Item = &'a str> {
        let many = self.many.iter().map(String::as_str).filter(|role| !role.is_empty());
        many.chain(self.others.as_slice().iter().copied())
    }

    /// At most this many are distinct.
    pub fn count(&self) -> usize {
        self.many.len() + self.others.as_slice().len()
    }

    pub fn contains(&self, role: &[u8]) -> bool {
        // Groups often share their start, so the last byte tells most of them apart.
        let is_role =
            |other: &str| other.as_bytes().last() == role.last() && other.as_bytes() == role;
        if self.count() > RoleSet::SCAN_UP_TO {
            if self.scans.get() == MAX_SCANS {
                return str::from_utf8(role).is_ok_and(|role| self.set().contains(role));
            }
            self.scans.update(|scans| scans + 1);
        }
        self.others.as_slice().iter().any(|it| is_role(it))
            || self.many.iter().any(|it| is_role(it))
    }

    fn set(&self) -> &RoleSet<'a> {
        if self.many.is_empty() {
            return &self.others;
        }
        self.all.get_or_init(|| {
            let mut all = Box::<RoleSet<'_>>::default();
            all.reserve(self.count());
            for role in self.iter() {
                all.insert(role);
            }
            all
        })
    }
}

impl RoleList for HeldRoles<'_> {
    fn distinct(&self) -> &[&str] {
        self.set().as_slice()
    }
}
