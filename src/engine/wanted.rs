//! Which parts of a request's attributes are worth building. The rest of its message is checked and
//! passed over, so an attribute that no rule reads takes no memory.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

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
    /// Of an app's subject, or of a token's claims.
    pub subject: Wanted,
    pub resource: Wanted,
    /// Of the environment that an app sends.
    pub environment: Wanted,
    /// Of the environment that Veto makes from a proxied request.
    pub proxy_environment: Wanted,
    /// Of a proxied request's body. It is parsed only if a condition reads it, whatever is logged.
    pub body: Option<Wanted>,
    /// The headers that conditions name, as opposed to those that a loop comes across.
    pub named_headers: BTreeSet<String>,
}

impl WantedAttributes {
    /// All that an app sends.
    pub fn all() -> &'static Self {
        static ALL: LazyLock<WantedAttributes> =
            LazyLock::new(|| WantedAttributes::for_the_log(&Reads::default()));
        &ALL
    }

    /// For a request that will only be refused and logged.
    pub fn none() -> &'static Self {
        static NONE: LazyLock<WantedAttributes> =
            LazyLock::new(|| WantedAttributes::new(&Reads::default()));
        &NONE
    }

    /// Beside what the policy reads, `roles` is wanted because a request that has it is refused,
    /// and an app's `ip` and `host` because each line of the log has them.
    pub fn new(reads: &Reads) -> Self {
        let proxy_environment = Wanted::below(Root::Environment, reads, &[]);
        Self {
            subject: Wanted::below(Root::Subject, reads, &["roles"]),
            resource: Wanted::below(Root::Resource, reads, &["roles"]),
            environment: Wanted::below(Root::Environment, reads, &["ip", "host"]),
            body: proxy_environment.of_key("body").cloned(),
            proxy_environment,
            named_headers: reads.named_headers.clone(),
        }
    }

    /// For a log that has every attribute.
    pub fn for_the_log(reads: &Reads) -> Self {
        let read = Self::new(reads);
        Self {
            subject: Wanted::All,
            resource: Wanted::All,
            environment: Wanted::All,
            proxy_environment: Wanted::All,
            body: read.body.and(Some(Wanted::All)),
            named_headers: read.named_headers,
        }
    }
}

impl Wanted {
    /// What the policy reads below `root`, and the keys in `always`.
    fn below(root: Root, reads: &Reads, always: &[&str]) -> Self {
        let always = always.iter().map(|key| (key.to_string(), Self::Keys(BTreeMap::new())));
        let mut wanted = Self::Keys(always.collect());
        for attribute in reads.attributes.iter().filter(|it| it.root == root) {
            wanted.add(&attribute.keys);
        }
        wanted
    }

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

    pub fn has_key(&self, key: &str) -> bool {
        self.of_key(key).is_some()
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
        } else if value != Value::Null && !self.has_others {
            self.has_others = true;
            self.entries.insert(key, NOT_BUILT);
        }
        Ok(())
    }

    pub fn finish(self) -> Attributes {
        self.entries.into_attributes()
    }
}
