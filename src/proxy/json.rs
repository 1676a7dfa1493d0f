//! Parsing a JSON body so strictly that the app cannot read it in another way.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use smallvec::SmallVec;

use crate::base::collect::{Items, visit_json_scalars};
use crate::base::limits::NESTING;
use crate::base::text::fold_case;
use crate::base::value::{Attributes, Value};
use crate::engine::context::lower;

/// `None` if it is not JSON, is nested too deeply, or has a key twice in any letter case.
pub fn parse(bytes: &[u8]) -> Option<Value> {
    let mut decoder = serde_json::Deserializer::from_slice(bytes);
    // The environment itself is the first level.
    let value =
        Strict { levels_left: NESTING - 1, bytes: bytes.len() }.deserialize(&mut decoder).ok()?;
    decoder.end().ok().map(|()| value)
}

#[derive(Clone, Copy)]
struct Strict {
    levels_left: usize,
    /// The size of the body.
    bytes: usize,
}

impl Strict {
    fn inner<E: de::Error>(self) -> Result<Self, E> {
        let levels_left = self.levels_left.checked_sub(1).ok_or_else(|| E::custom("too deep"))?;
        Ok(Self { levels_left, ..self })
    }
}

impl<'de> DeserializeSeed<'de> for Strict {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, decoder: D) -> Result<Value, D::Error> {
        decoder.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Strict {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    visit_json_scalars!();

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        let (inner, mut items) = (self.inner()?, Items::within(self.bytes));
        while let Some(item) = list.next_element_seed(inner)? {
            items.push(item);
        }
        Ok(Value::List(items.finish()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let (inner, mut entries) = (self.inner()?, Items::within(self.bytes));
        while let Some(key) = map.next_key::<String>()? {
            entries.push((key, map.next_value_seed(inner)?));
        }
        let entries = entries.finish();
        let mut folded: SmallVec<[Cow<'_, str>; 16]> =
            entries.iter().map(|(key, _)| folded(key)).collect();
        folded.sort_unstable();
        if folded.array_windows().any(|[a, b]| a == b) {
            return Err(de::Error::custom("a key is repeated"));
        }
        drop(folded);
        Ok(Attributes::from_entries(entries).into_caseless().into())
    }
}

fn folded(key: &str) -> Cow<'_, str> {
    if key.is_ascii() {
        lower(key)
    } else {
        fold_case(key).map(|c| c.to_ascii_lowercase()).collect()
    }
}
