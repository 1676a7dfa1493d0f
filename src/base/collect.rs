//! Collecting the lists and maps of a message with no room to spare. A message may hold a million
//! tiny ones or one huge one, and in either case a `Vec` that doubles as it grows takes several
//! times the memory.

use smallvec::SmallVec;

use super::value::{Attributes, Value};

/// A list that gets this long is given room for the most that it could hold. Memory that is
/// reserved and never written costs nothing.
const LONG: usize = 1 << 14;

pub struct Items<T> {
    items: SmallVec<[T; 4]>,
    most: usize,
}

impl<T> Items<T> {
    /// For a message of this many bytes. An item takes at least two.
    pub fn within(message_bytes: usize) -> Self {
        Self { items: SmallVec::new(), most: message_bytes / 2 }
    }

    pub fn push(&mut self, item: T) {
        if self.items.len() == LONG {
            self.items.reserve_exact(self.most.saturating_sub(LONG));
        }
        self.items.push(item);
    }

    pub fn finish(self) -> Vec<T> {
        if self.items.len() > 8 * LONG {
            return self.items.into_vec();
        }
        // `shrink_to_fit` would not do: the allocator keeps a block that is at least half used.
        let mut exact = Vec::with_capacity(self.items.len());
        exact.extend(self.items);
        exact
    }
}

impl Items<(String, Value)> {
    /// A name that repeats the one before it replaces that entry at once.
    pub fn insert(&mut self, name: &str, value: Value) {
        match self.items.last_mut() {
            Some((last, old)) if last == name => *old = value,
            _ => self.push((name.to_owned(), value)),
        }
    }

    pub fn into_attributes(self) -> Attributes {
        Attributes::from_entries(self.finish())
    }
}
