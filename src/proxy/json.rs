//! Parsing a JSON body so strictly that the app cannot read it in another way. All of it is checked,
//! and only the parts that are wanted are built.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use smallvec::SmallVec;

use crate::base::collect::{Items, visit_json_scalars};
use crate::base::limits::NESTING;
use crate::base::text::fold_case;
use crate::base::value::Value;
use crate::engine::wanted::{NOT_BUILT, Wanted};

/// Up to this many keys, comparing each with each is quicker than sorting them.
const FEW_KEYS: usize = 16;

/// `None` if it is not JSON, is nested too deeply, or has a key twice in any letter case.
pub fn parse(bytes: &[u8], wanted: &Wanted) -> Option<Value> {
    let mut decoder = serde_json::Deserializer::from_str(str::from_utf8(bytes).ok()?);
    // The environment itself is the first level.
    let strict = Strict { levels_left: NESTING - 1, bytes: bytes.len(), wanted: Some(wanted) };
    let value = strict.deserialize(&mut decoder).ok()?;
    decoder.end().ok().map(|()| value)
}

#[derive(Clone, Copy)]
struct Strict<'w> {
    levels_left: usize,
    /// The size of the body.
    bytes: usize,
    wanted: Option<&'w Wanted>,
}

/// Borrowed from the body unless it has an escape.
#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

impl Strict<'_> {
    fn inner<E: de::Error>(self) -> Result<Self, E> {
        let levels_left = self.levels_left.checked_sub(1).ok_or_else(|| E::custom("too deep"))?;
        Ok(Self { levels_left, ..self })
    }
}

impl<'de> DeserializeSeed<'de> for Strict<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, decoder: D) -> Result<Value, D::Error> {
        decoder.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Strict<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    visit_json_scalars!();

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(self.wanted.map_or(NOT_BUILT, |_| text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        let inner = Self { wanted: self.wanted.and_then(Wanted::of_items), ..self.inner()? };
        let mut items = Items::within(self.bytes);
        while let Some(item) = list.next_element_seed(inner)? {
            if inner.wanted.is_some() {
                items.push(item);
            }
        }
        Ok(Value::List(items.finish()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let (inner, mut entries) = (self.inner()?, Items::within(self.bytes));
        let mut keys = SmallVec::<[Cow<'de, str>; FEW_KEYS]>::new();
        while let Some(Key(key)) = map.next_key()? {
            let wanted = self.wanted.and_then(|it| it.of_key(&key));
            let value = map.next_value_seed(Self { wanted, ..inner })?;
            if wanted.is_some() {
                entries.push((key.to_string(), value));
            } else if self.wanted.is_some_and(|it| has_in_any_case(it, &key)) {
                // A condition must notice that the key is there in another letter case.
                entries.push((key.to_string(), NOT_BUILT));
            }
            keys.push(if key.is_ascii() { key } else { fold_case(&key).collect() });
        }
        if has_repeat(&mut keys) {
            return Err(de::Error::custom("a key is repeated"));
        }
        Ok(self.wanted.map_or(NOT_BUILT, |_| entries.into_attributes().into_caseless().into()))
    }
}

fn has_in_any_case(wanted: &Wanted, key: &str) -> bool {
    let is_alike = |name: &String| match name.is_ascii() && key.is_ascii() {
        true => name.eq_ignore_ascii_case(key),
        false => fold_case(name).eq(fold_case(key)),
    };
    matches!(wanted, Wanted::Keys(keys) if keys.keys().any(is_alike))
}

/// ASCII letter case is ignored. Any other has been folded already.
fn has_repeat(keys: &mut [Cow<'_, str>]) -> bool {
    if keys.len() <= FEW_KEYS {
        let is_in = |key: &str, others: &[Cow<'_, str>]| {
            others.iter().any(|it| it.eq_ignore_ascii_case(key))
        };
        return keys.iter().enumerate().any(|(at, key)| is_in(key, keys.split_at(at).0));
    }
    keys.sort_unstable_by(|a, b| {
        let [a, b] = [a, b].map(|key| key.bytes().map(|byte| byte.to_ascii_lowercase()));
        a.cmp(b)
    });
    keys.array_windows().any(|[a, b]| a.eq_ignore_ascii_case(b))
}
