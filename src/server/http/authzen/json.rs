//! Reading a JSON message without building a tree of it, which would take a hundred times its size.

use std::fmt;

use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::base::limits::NESTING;
use crate::base::value::{Attributes, Value};
use crate::engine::decision::RequestError;
use crate::engine::request::TOO_DEEP;
use crate::engine::wanted::Wanted;
use crate::engine::wanted_json::{JsonKey, JsonReader, KeyRule};

/// The text of one value of a message that [`check`] has passed. A null counts as left out.
pub type Json<'a> = Option<&'a RawValue>;

const NOT_AN_OBJECT: RequestError = RequestError::invalid("the body is not a JSON object");

/// Checks that a whole message is a JSON object.
pub fn check(bytes: &[u8]) -> Result<Json<'_>, RequestError> {
    let text = str::from_utf8(bytes).or(Err(NOT_AN_OBJECT))?;
    let reader = JsonReader {
        wanted: None,
        keys: KeyRule::Exact { except: None },
        levels_left: usize::MAX,
        text_bytes: 0,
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
    let mut in_string = false;
    let mut is_escaped = false;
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
            while let Some((JsonKey(key), value)) = map.next_entry()? {
                for (name, slot) in self.0.iter().zip(&mut found) {
                    if *name == key {
                        *slot = value;
                    }
                }
            }
            Ok(found)
        }
    }
    let Some(object) = object else { return Some([None; N]) };
    object.deserialize_map(Pick(keys)).ok()
}

/// The items of an optional list, cut off one past `limit`. `None` if it is not a list of `T`.
pub fn items<'a, T: Deserialize<'a>>(list: Json<'a>, limit: usize) -> Option<Vec<T>> {
    struct Limited<T> {
        items: Vec<T>,
        limit: usize,
    }

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Limited<T> {
        type Value = Vec<T>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a list")
        }

        fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Vec<T>, A::Error> {
            while let Some(item) = list.next_element()? {
                if self.items.len() <= self.limit {
                    self.items.push(item);
                }
            }
            Ok(self.items)
        }
    }
    let Some(list) = list else { return Some(Vec::new()) };
    list.deserialize_seq(Limited { items: Vec::new(), limit }).ok()
}

/// The wanted attributes of an optional object, but for the key `except`. `level` is 1 unless the
/// object is put inside other attributes.
pub fn attributes(
    object: Json<'_>,
    wanted: &Wanted,
    except: Option<&str>,
    level: usize,
) -> Result<Attributes, RequestError> {
    let Some(object) = object else { return Ok(Attributes::new()) };
    let reader = JsonReader {
        wanted: Some(wanted),
        keys: KeyRule::Exact { except },
        levels_left: NESTING + 1 - level,
        text_bytes: object.get().len(),
    };
    match reader.deserialize(object) {
        Ok(Value::Map(attributes)) => Ok(attributes),
        Err(error) if error.is_data() => Err(TOO_DEEP),
        _ => Err(NOT_AN_OBJECT),
    }
}
