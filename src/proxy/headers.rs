//! The headers of a proxied request, borrowed from the proxy's message.

use crate::base::header::is_alias;

/// Names are in lower case. A header that came twice is either here twice, or joined with `,`.
pub struct Headers<'a>(Vec<(&'a [u8], &'a [u8])>);

impl Default for Headers<'_> {
    fn default() -> Self {
        Self(Vec::with_capacity(24))
    }
}

#[derive(Debug)]
pub struct Repeated;

impl<'a> Headers<'a> {
    pub fn push(&mut self, name: &'a [u8], value: &'a [u8]) {
        self.0.push((name, value));
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&'a [u8], &'a [u8])> {
        self.0.iter().copied()
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &'a [u8]> {
        let name = name.as_bytes();
        self.iter()
            .filter(move |(key, _)| *key == name || key.eq_ignore_ascii_case(name))
            .map(|(_, value)| value)
    }

    /// The value of a header that may hold commas, and must not come twice.
    pub fn only(&self, name: &str) -> Result<Option<&'a [u8]>, Repeated> {
        let mut values = self.all(name);
        let first = values.next();
        if values.next().is_some() { Err(Repeated) } else { Ok(first) }
    }

    /// The items of a header that is a list, without the spaces around them.
    pub fn items(&self, name: &str) -> impl Iterator<Item = &'a [u8]> {
        self.all(name).flat_map(|value| value.split(|byte| *byte == b',')).map(<[u8]>::trim_ascii)
    }

    /// The value of a header that holds one item. A comma cannot be told from a repeat.
    pub fn only_item(&self, name: &str) -> Result<Option<&'a [u8]>, Repeated> {
        let mut items = self.items(name);
        let first = items.next();
        if items.next().is_some() { Err(Repeated) } else { Ok(first) }
    }

    /// Whether another header would reach some apps as this one, as `x_user` does for `x-user`.
    pub fn has_alias_of(&self, name: &str) -> bool {
        self.iter().any(|(key, _)| is_alias(key, name))
    }

    /// The first value as text, or else empty.
    pub fn text(&self, name: &str) -> &'a str {
        self.all(name).next().and_then(|value| str::from_utf8(value).ok()).unwrap_or_default()
    }
}
