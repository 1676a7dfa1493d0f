//! Which parts of an app's attributes are worth building. The rest of its message is checked and
//! passed over, so an attribute that no rule reads takes no memory.

use std::collections::BTreeMap;

use super::reads::Reads;
use crate::base::collect::Items;
use crate::base::value::{Attributes, Value};
use crate::condition::expr::Root;

/// Stands for any value other than null that was not built. A condition that read it would fail.
pub const NOT_BUILT: Value = Value::Unreadable(&"the attribute was not built");

/// What is wanted of one value.
#[derive(Debug, Clone)]
pub enum Wanted {
    All,
    /// Of a map, these keys. Of a list, only that it is one. Any other value is built.
    Keys(BTreeMap<String, Wanted>),
}

#[derive(Debug, Clone)]
pub struct WantedAttributes {
    pub subject: Wanted,
    pub resource: Wanted,
    pub environment: Wanted,
}

impl WantedAttributes {
    pub fn all() -> &'static Self {
        &Self { subject: Wanted::All, resource: Wanted::All, environment: Wanted::All }
    }

    /// For a request that will only be refused and logged.
    pub fn none() -> &'static Self {
        static NONE: std::sync::LazyLock<WantedAttributes> =
            std::sync::LazyLock::new(|| WantedAttributes::new(&Reads::default()));
        &NONE
    }

    /// Beside what the policy reads, `roles` is wanted because a request that has it is refused,
    /// and `ip` and `host` because each line of the log has them.
    pub fn new(reads: &Reads) -> Self {
        let of = |root, always: &[&str]| {
            let always = always.iter().map(|key| (key.to_string(), Wanted::Keys(BTreeMap::new())));
            let mut wanted = Wanted::Keys(always.collect());
            reads
                .attributes
                .iter()
                .filter(|it| it.root == root)
                .for_each(|it| wanted.add(&it.keys));
            wanted
        };
        Self {
            subject: of(Root::Subject, &["roles"]),
            resource: of(Root::Resource, &["roles"]),
            environment: of(Root::Environment, &["ip", "host"]),
        }
    }
}

impl Wanted {
    pub fn no_keys() -> &'static Self {
        static NO_KEYS: Wanted = Wanted::Keys(BTreeMap::new());
        &NO_KEYS
    }

    fn add(&mut self, path: &[String]) {
        match (path.split_first(), &mut *self) {
            (None, _) => *self = Self::All,
            (Some((key, rest)), Self::Keys(keys)) => {
                keys.entry(key.clone()).or_insert(Self::Keys(BTreeMap::new())).add(rest)
            }
            (Some(_), Self::All) => {}
        }
    }

    pub fn of_key(&self, key: &str) -> Option<&Self> {
        match self {
            Self::All => Some(self),
            Self::Keys(keys) => keys.get(key),
        }
    }

    pub fn of_items(&self) -> Option<&Self> {
        matches!(self, Self::All).then_some(self)
    }
}

/// Builds the wanted entries of a map, and the first of the others. That one tells the log that
/// the request had attributes.
pub struct WantedEntries<'w> {
    wanted: Option<&'w Wanted>,
    entries: Items<(String, Value)>,
    has_others: bool,
}

impl<'w> WantedEntries<'w> {
    pub fn new(wanted: Option<&'w Wanted>, message_bytes: usize) -> Self {
        Self { wanted, entries: Items::within(message_bytes), has_others: wanted.is_none() }
    }

    /// `read` is given what is wanted of the entry's value.
    pub fn add<E>(
        &mut self,
        key: &str,
        read: impl FnOnce(Option<&'w Wanted>) -> Result<Value, E>,
    ) -> Result<(), E> {
        let wanted = self.wanted.and_then(|it| it.of_key(key));
        let value = read(wanted)?;
        if wanted.is_some() {
            self.entries.insert(key, value);
        } else if value != Value::Null && !std::mem::replace(&mut self.has_others, true) {
            self.entries.insert(key, NOT_BUILT);
        }
        Ok(())
    }

    pub fn finish(self) -> Attributes {
        self.entries.into_attributes()
    }
}
