//! Reading a JSON message without building a tree of it, which would take a hundred times its size.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt;

use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::base::collect::{Items, visit_json_scalars};
use crate::base::limits::NESTING;
use crate::base::value::{Attributes, Value};
use crate::engine::decision::RequestError;
use crate::engine::request::TOO_DEEP;
use crate::engine::wanted::{NOT_BUILT, Wanted, WantedEntries};

/// The text of one value of a message that [`check`] has passed. A null counts as left out.
pub type Json<'a> = Option<&'a RawValue>;

const NOT_AN_OBJECT: RequestError = RequestError::invalid("the body is not a JSON object");

/// Checks that a whole message is a JSON object.
pub fn check(bytes: &[u8]) -> Result<Json<'_>, RequestError> {
    let text = str::from_utf8(bytes).or(Err(NOT_AN_OBJECT))?;
    let reader = ValueReader {
        wanted: None,
        except: None,
        levels_left: usize::MAX,
        bytes: 0,
        met_too_deep: &Cell::default(),
    };
    match reader.deserialize(&mut serde_json::Deserializer::from_str(text)) {
        Ok(Value::Map(_)) => serde_json::from_str(text).or(Err(NOT_AN_OBJECT)),
        Err(error) if error.to_string().starts_with("recursion limit") => Err(TOO_DEEP),
        _ => Err(NOT_AN_OBJECT),
    }
}

pub fn parse<'a, T: Deserialize<'a>>(json: Json<'a>) -> Option<T> {
    serde_json::from_str(json?.get()).ok()
}

pub fn is_object(json: Json<'_>) -> bool {
    json.is_some_and(|it| it.get().starts_with('{'))
}

/// The length of a value without the white space between its parts.
pub fn compact_length(json: &RawValue) -> usize {
    let (mut in_string, mut is_escaped) = (false, false);
    let counts = |byte: &u8| {
        in_string ^= *byte == b'"' && !is_escaped;
        is_escaped = *byte == b'\\' && !is_escaped;
        in_string || !byte.is_ascii_whitespace()
    };
    json.get().bytes().filter(counts).count()
}

/// About the most that the values of a message could take once decoded. `full_length` includes the
/// copies of a batch's defaults, which are taken to be as dense as JSON can be.
pub fn decoded_bytes(message: &[u8], full_length: usize) -> usize {
    // Each value and each key comes after one of these marks, and takes at least two bytes.
    let marks = message.iter().filter(|byte| matches!(byte, b',' | b'[' | b'{' | b':')).count();
    let in_copies = full_length.saturating_sub(message.len()) / 2;
    (marks + in_copies).min(full_length / 2) * size_of::<Value>()
}

/// Some fields of an optional object. `None` if it is something else.
pub fn pick<'a, const N: usize>(object: Json<'a>, keys: [&str; N]) -> Option<[Json<'a>; N]> {
    struct Pick<'k, const N: usize>([&'k str; N]);

    impl<'de, const N: usize> Visitor<'de> for Pick<'_, N> {
        type Value = [Json<'de>; N];

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an object")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            let mut found = [None; N];
            while let Some((Key(key), value)) = map.next_entry()? {
                self.0
                    .iter()
                    .zip(&mut found)
                    .filter(|(it, _)| **it == key)
                    .for_each(|(_, slot)| *slot = value);
            }
            Ok(found)
        }
    }
    let Some(object) = object else { return Some([None; N]) };
    object.deserialize_map(Pick(keys)).ok()
}

/// The items of an optional list, cut off one past `limit`. `None` if it is not a list of `T`.
pub fn items<'a, T: Deserialize<'a>>(list: Json<'a>, limit: usize) -> Option<Vec<T>> {
    struct Limited<T>(Vec<T>, usize);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Limited<T> {
        type Value = Vec<T>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a list")
        }

        fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Vec<T>, A::Error> {
            while let Some(item) = list.next_element()? {
                if self.0.len() <= self.1 {
                    self.0.push(item);
                }
            }
            Ok(self.0)
        }
    }
    list.map_or(Some(Vec::new()), |list| list.deserialize_seq(Limited(Vec::new(), limit)).ok())
}

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// The wanted attributes of an optional object, but for the key `except`. `level` is 1 unless the
/// object is put inside other attributes.
pub fn attributes(
    object: Json<'_>,
    wanted: &Wanted,
    except: Option<&str>,
    level: usize,
) -> Result<Attributes, RequestError> {
    let (Some(object), met_too_deep) = (object, &Cell::default()) else {
        return Ok(Attributes::new());
    };
    let (levels_left, bytes) = (NESTING + 1 - level, object.get().len());
    match (ValueReader { wanted: Some(wanted), except, levels_left, bytes, met_too_deep })
        .deserialize(object)
    {
        _ if met_too_deep.get() => Err(TOO_DEEP),
        Ok(Value::Map(attributes)) => Ok(attributes),
        _ => Err(NOT_AN_OBJECT),
    }
}

#[derive(Clone, Copy)]
struct ValueReader<'r> {
    wanted: Option<&'r Wanted>,
    except: Option<&'r str>,
    levels_left: usize,
    /// The size of the text that is read.
    bytes: usize,
    met_too_deep: &'r Cell<bool>,
}

impl<'r> ValueReader<'r> {
    /// The reader for what this list or map holds.
    fn inner(self) -> Self {
        self.met_too_deep.update(|met| met || self.levels_left == 0);
        Self { except: None, levels_left: self.levels_left.saturating_sub(1), ..self }
    }
}

impl<'de> DeserializeSeed<'de> for ValueReader<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, decoder: D) -> Result<Value, D::Error> {
        decoder.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for ValueReader<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    visit_json_scalars!();

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(self.wanted.map_or(NOT_BUILT, |_| text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        let inner = Self { wanted: self.wanted.and_then(Wanted::of_items), ..self.inner() };
        let mut items = Items::within(self.bytes);
        while let Some(item) = list.next_element_seed(inner)? {
            if inner.wanted.is_some() {
                items.push(item);
            }
        }
        Ok(Value::List(items.finish()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let (inner, mut entries) = (self.inner(), WantedEntries::new(self.wanted, self.bytes));
        while let Some(Key(key)) = map.next_key()? {
            if self.except == Some(&key) {
                map.next_value::<IgnoredAny>()?;
            } else {
                entries.add(&key, |wanted| map.next_value_seed(Self { wanted, ..inner }))?;
            }
        }
        Ok(entries.finish().into())
    }
}
