//! Attribute values: JSON's data model.

use std::sync::Arc;

use serde::{Serialize, Serializer};

/// 2^53. From this number up, a double cannot tell neighbouring integers apart: 2^53 + 1 is rounded
/// to 2^53. Two different ids could then compare as equal, so conditions refuse to read such
/// numbers.
pub const FIRST_INEXACT: f64 = 9_007_199_254_740_992.0;

pub fn is_exact(number: f64) -> bool {
    number.abs() < FIRST_INEXACT
}

/// The number as an integer, if it is exactly one.
pub fn as_integer(number: f64) -> Option<i64> {
    (is_exact(number) && number.fract() == 0.0).then_some(number as i64)
}

/// The value of an attribute.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Value {
    /// The same as an absent attribute.
    Null,
    /// True or false.
    Bool(bool),
    /// A number. There is one kind, as in JSON.
    Number(f64),
    /// Text.
    String(String),
    /// A list of values.
    List(Vec<Value>),
    /// Nested attributes.
    Map(Attributes),
    /// Something was sent, and Veto cannot tell what the app will make of it. Unlike an absent
    /// attribute, it fails `has` too, and no default replaces it. The text says why.
    #[doc(hidden)]
    Unreadable(&'static &'static str),
    /// A list or map from a policy file, of which YAML aliases may make many uses. [`Attributes`]
    /// looks through it, so other code meets it only as an item of a list.
    #[doc(hidden)]
    Shared(Arc<Value>),
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.compare(other, |a, b| a == b)
    }
}

impl Value {
    pub(crate) fn as_str(&self) -> Option<&str> {
        if let Self::String(text) = self { Some(text) } else { None }
    }

    /// The items of a list. Any other value is treated as a list of one.
    pub(crate) fn items(&self) -> &[Value] {
        if let Self::List(items) = self { items } else { std::slice::from_ref(self) }
    }

    /// The list or map that a [`Self::Shared`] stands for, and any other value itself.
    pub(crate) fn unshared(&self) -> &Self {
        if let Self::Shared(value) = self { value } else { self }
    }

    pub(crate) fn into_arc(self) -> Arc<Self> {
        if let Self::Shared(value) = self { value } else { Arc::new(self) }
    }

    /// As `==`, except that a NaN equals a NaN.
    pub(crate) fn is_identical(&self, other: &Self) -> bool {
        self.compare(other, |a, b| a == b || (a.is_nan() && b.is_nan()))
    }

    /// A hash that tells any two values apart, even NaN from null.
    pub(crate) fn digest(&self) -> [u8; 32] {
        let mut hasher = blake3::Hasher::new();
        self.add_to_digest(&mut hasher);
        hasher.finalize().into()
    }

    fn add_to_digest(&self, hasher: &mut blake3::Hasher) {
        match self {
            Self::Null => add_part(hasher, b'0', &[]),
            Self::Bool(flag) => add_part(hasher, b'b', &[u8::from(*flag)]),
            Self::Number(number) => add_part(hasher, b'n', &number.to_le_bytes()),
            Self::String(text) => add_part(hasher, b's', text.as_bytes()),
            Self::Unreadable(why) => add_part(hasher, b'?', why.as_bytes()),
            Self::List(items) => {
                add_part(hasher, b'[', &items.len().to_le_bytes());
                for item in items {
                    item.add_to_digest(hasher);
                }
            }
            Self::Map(map) => map.add_to_digest(hasher),
            Self::Shared(value) => {
                add_part(hasher, b'*', &[]);
                value.add_to_digest(hasher);
            }
        }
    }

    fn compare(&self, other: &Self, numbers_agree: fn(f64, f64) -> bool) -> bool {
        let agree = |a: &Self, b| a.compare(b, numbers_agree);
        match (self.unshared(), other.unshared()) {
            (Self::Null, Self::Null) => true,
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Number(a), Self::Number(b)) => numbers_agree(*a, *b),
            (Self::String(a), Self::String(b)) => a == b,
            (Self::Unreadable(a), Self::Unreadable(b)) => a == b,
            (Self::List(a), Self::List(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b))
            }
            (Self::Map(a), Self::Map(b)) => {
                let mut pairs = a.entries.iter().zip(&b.entries);
                a.entries.len() == b.entries.len()
                    && pairs.all(|((a_name, a), (b_name, b))| a_name == b_name && agree(a, b))
            }
            _ => false,
        }
    }

    #[inline]
    fn nests_deeper_than(&self, levels: usize) -> bool {
        match self.unshared() {
            Self::List(items) => {
                levels == 0 || items.iter().any(|item| item.nests_deeper_than(levels - 1))
            }
            Self::Map(map) => map.nests_deeper_than(levels),
            _ => false,
        }
    }
}

/// Each part starts with its kind and its length, so that no two values are written alike.
fn add_part(hasher: &mut blake3::Hasher, kind: u8, bytes: &[u8]) {
    hasher.update(&[kind]).update(&bytes.len().to_le_bytes()).update(bytes);
}

/// Named values, sorted by name.
#[derive(Clone, Default, PartialEq)]
pub struct Attributes {
    entries: Vec<(String, Value)>,
    /// True for an object of a request's body, whose keys the app may read in any letter case.
    is_caseless: bool,
}

impl std::fmt::Debug for Attributes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Attributes").field(&self.entries).finish()
    }
}

impl Attributes {
    /// No attributes.
    pub const fn new() -> Self {
        Self { entries: Vec::new(), is_caseless: false }
    }

    /// Of two entries with one name, the later is kept.
    pub(crate) fn from_entries(mut entries: Vec<(String, Value)>) -> Self {
        if !entries.is_sorted_by(|(a, _), (b, _)| a < b) {
            entries.reverse();
            entries.sort_by(|(a, _), (b, _)| a.cmp(b));
            entries.dedup_by(|(a, _), (b, _)| a == b);
        }
        Self { entries, is_caseless: false }
    }

    /// Sets an attribute, replacing any of the same name.
    pub fn insert(&mut self, name: impl Into<String>, value: impl Into<Value>) {
        let name = name.into();
        let (Ok(at) | Err(at)) = self.find(&name);
        match self.entries.get_mut(at) {
            Some((known, old)) if *known == name => *old = value.into(),
            _ => self.entries.insert(at, (name, value.into())),
        }
    }

    /// The value of an attribute, unless it is absent or null.
    pub fn get(&self, name: &str) -> Option<&Value> {
        let (_, value) = self.entries.get(self.find(name).ok()?)?;
        (!matches!(value, Value::Null)).then_some(value.unshared())
    }

    /// The attributes in order of name, null ones left out.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        let present = self.entries.iter().filter(|(_, value)| !matches!(value, Value::Null));
        present.map(|(name, value)| (name.as_str(), value.unshared()))
    }

    /// Sets the nested attribute at the path `keys`. Anything on that path that is absent or is not
    /// a map becomes a map.
    pub(crate) fn insert_below(&mut self, keys: &[String], value: &Value) {
        match keys {
            [] => {}
            [key] => self.insert(key, value.clone()),
            [key, rest @ ..] => {
                let mut inner =
                    if let Some(Value::Map(map)) = self.remove(key) { map } else { Self::new() };
                inner.insert_below(rest, value);
                self.insert(key, inner);
            }
        }
    }

    pub(crate) fn into_caseless(self) -> Self {
        Self { is_caseless: true, ..self }
    }

    pub(crate) fn is_caseless(&self) -> bool {
        self.is_caseless
    }

    /// Every name, null entries included.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|(name, _)| name.as_str())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    /// The number of entries, null ones included. Iterating has to visit all of them.
    pub(crate) fn len_with_nulls(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn remove(&mut self, name: &str) -> Option<Value> {
        match self.entries.remove(self.find(name).ok()?).1 {
            Value::Null => None,
            Value::Shared(value) => Some(Arc::unwrap_or_clone(value)),
            value => Some(value),
        }
    }

    /// Whether lists and maps nest more than `levels` deep. This map counts as the first level.
    #[inline]
    pub(crate) fn nests_deeper_than(&self, levels: usize) -> bool {
        levels == 0 || self.entries.iter().any(|(_, value)| value.nests_deeper_than(levels - 1))
    }

    /// Every entry, null ones included.
    pub(crate) fn entries(&self) -> &[(String, Value)] {
        &self.entries
    }

    /// As [`Value::digest`].
    pub(crate) fn digest(&self) -> [u8; 32] {
        let mut hasher = blake3::Hasher::new();
        self.add_to_digest(&mut hasher);
        hasher.finalize().into()
    }

    fn add_to_digest(&self, hasher: &mut blake3::Hasher) {
        add_part(hasher, b'{', &self.entries.len().to_le_bytes());
        for (name, value) in &self.entries {
            add_part(hasher, b'k', name.as_bytes());
            value.add_to_digest(hasher);
        }
    }

    fn find(&self, name: &str) -> Result<usize, usize> {
        self.entries.binary_search_by(|(key, _)| key.as_str().cmp(name))
    }
}

/// Of two entries with one name, the later is kept.
impl<K: Into<String>, V: Into<Value>> FromIterator<(K, V)> for Attributes {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        Self::from_entries(
            entries.into_iter().map(|(name, value)| (name.into(), value.into())).collect(),
        )
    }
}

macro_rules! value_from {
    ($($from:ty => |$it:ident| $value:expr),* $(,)?) => {$(
        impl From<$from> for Value {
            fn from($it: $from) -> Self {
                $value
            }
        }
    )*};
}

value_from! {
    bool => |flag| Self::Bool(flag),
    f64 => |number| Self::Number(number),
    i32 => |number| Self::Number(number.into()),
    i64 => |number| Self::Number(number as f64),
    &str => |text| Self::String(text.to_owned()),
    String => |text| Self::String(text),
    Attributes => |map| Self::Map(map),
    serde_json::Value => |json| match json {
        serde_json::Value::Null => Self::Null,
        serde_json::Value::Bool(flag) => Self::Bool(flag),
        serde_json::Value::Number(number) => Self::Number(number.as_f64().unwrap_or(f64::NAN)),
        serde_json::Value::String(text) => Self::String(text),
        serde_json::Value::Array(items) => items.into(),
        serde_json::Value::Object(map) => Self::Map(map.into_iter().collect()),
    },
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null | Self::Unreadable(_) => serializer.serialize_unit(),
            Self::Bool(flag) => serializer.serialize_bool(*flag),
            Self::Number(number) => match as_integer(*number) {
                Some(integer) => serializer.serialize_i64(integer),
                None if number.is_finite() => serializer.serialize_f64(*number),
                // JSON has no NaN or infinity, and null would read back as an absent attribute.
                // Conditions refuse to read `f64::MAX`, just as they refuse the original.
                None => serializer.serialize_f64(f64::MAX),
            },
            Self::String(text) => serializer.serialize_str(text),
            Self::List(items) => serializer.collect_seq(items),
            Self::Map(map) => map.serialize(serializer),
            Self::Shared(value) => value.serialize(serializer),
        }
    }
}

impl Serialize for Attributes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

/// As JSON.
impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&serde_json::to_string(self).map_err(|_| std::fmt::Error)?)
    }
}
