//! JSON to a [`Value`]. All of it is checked, and only the parts that are wanted are built.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use smallvec::SmallVec;

use super::wanted::{NOT_BUILT, Wanted, WantedEntries};
use crate::base::collect::Items;
use crate::base::text::fold_case;
use crate::base::value::Value;

/// Up to this many keys, comparing each with each is quicker than sorting them.
const FEW_KEYS: usize = 16;

/// Reads one value. Too deep a value and a repeated key are serde's errors of the kind `Data`.
#[derive(Clone, Copy)]
pub struct JsonReader<'r> {
    /// `None` to build nothing.
    pub wanted: Option<&'r Wanted>,
    pub keys: KeyRule<'r>,
    /// How deeply lists and objects may still nest.
    pub levels_left: usize,
    /// The size of the whole text, which bounds the length of its lists.
    pub text_bytes: usize,
}

/// How the keys of an object are read.
#[derive(Clone, Copy)]
pub enum KeyRule<'r> {
    /// For a message to Veto. Of two equal keys, the later counts. The key `except` of the
    /// outermost object is passed over.
    Exact { except: Option<&'r str> },
    /// For a body that an app reads too, perhaps without regard to letter case. No key may come
    /// twice, in any letter case.
    Caseless,
}

/// The key of an object. It is borrowed from the text unless it has an escape.
#[derive(Deserialize)]
pub struct JsonKey<'a>(#[serde(borrow)] pub Cow<'a, str>);

impl JsonReader<'_> {
    /// The reader for what this list or object holds.
    fn inner<E: de::Error>(self) -> Result<Self, E> {
        let levels_left = self.levels_left.checked_sub(1).ok_or_else(|| E::custom("too deep"))?;
        let keys = match self.keys {
            KeyRule::Exact { .. } => KeyRule::Exact { except: None },
            KeyRule::Caseless => KeyRule::Caseless,
        };
        Ok(Self { levels_left, keys, ..self })
    }

    fn read_exact<'de, A: MapAccess<'de>>(
        self,
        mut map: A,
        except: Option<&str>,
    ) -> Result<Value, A::Error> {
        let inner = self.inner()?;
        let mut entries = WantedEntries::new(self.wanted, self.text_bytes);
        while let Some(JsonKey(key)) = map.next_key()? {
            if except == Some(&key) {
                map.next_value::<IgnoredAny>()?;
            } else {
                entries.add(&key, |wanted| map.next_value_seed(Self { wanted, ..inner }))?;
            }
        }
        Ok(entries.finish().into())
    }

    fn read_caseless<'de, A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let inner = self.inner()?;
        let mut entries = Items::within(self.text_bytes);
        let mut keys = SmallVec::<[Cow<'de, str>; FEW_KEYS]>::new();
        while let Some(JsonKey(key)) = map.next_key()? {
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

impl<'de> DeserializeSeed<'de> for JsonReader<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, decoder: D) -> Result<Value, D::Error> {
        decoder.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for JsonReader<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Value, E> {
        Ok(flag.into())
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value, E> {
        Ok(number.into())
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value, E> {
        Ok(Value::Number(number as f64))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Value, E> {
        Ok(number.into())
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(self.wanted.map_or(NOT_BUILT, |_| text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        let inner = Self { wanted: self.wanted.and_then(Wanted::of_items), ..self.inner()? };
        let mut items = Items::within(self.text_bytes);
        while let Some(item) = list.next_element_seed(inner)? {
            if inner.wanted.is_some() {
                items.push(item);
            }
        }
        Ok(Value::List(items.finish()))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Value, A::Error> {
        match self.keys {
            KeyRule::Exact { except } => self.read_exact(map, except),
            KeyRule::Caseless => self.read_caseless(map),
        }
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
