//! The second pass: serde_yaml decodes the text, guided by its outline.
//!
//! serde_yaml is archived upstream, so this is the only module that names it.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::hints::syntax_error;
use super::node::{Body, Node, Resolved};
use crate::base::diagnostic::{Place, SourceError};

/// Gives every scalar of `documents` its value.
pub fn fill(file: usize, text: &str, documents: &[Node<'_>]) -> Result<(), SourceError> {
    let mut decoders = serde_yaml::Deserializer::from_str(text);
    for document in documents {
        let decoded = match decoders.next() {
            Some(decoder) => Fill(document).deserialize(decoder),
            None => Err(disagreement()),
        };
        decoded.map_err(|error| {
            let place = error.location().map_or(document.place, |at| Place {
                file,
                line: at.line() as u32,
                column: at.column() as u32,
            });
            let message = error.to_string();
            syntax_error(text, place, message.split(" at line ").next().unwrap_or_default())
        })?;
    }
    // For a text without documents serde_yaml yields one that is empty.
    match decoders.next().map(<Option<IgnoredAny> as de::Deserialize>::deserialize) {
        None | Some(Ok(None)) => Ok(()),
        Some(_) => Err(syntax_error(text, Place::start_of(file), DISAGREEMENT)),
    }
}

pub fn to_yaml(value: &impl serde::Serialize) -> String {
    serde_yaml::to_string(value).unwrap_or_default()
}

const DISAGREEMENT: &str = "YAML parsers read this in different ways";

fn disagreement<E: de::Error>() -> E {
    E::custom(DISAGREEMENT)
}

#[derive(Clone, Copy)]
struct Fill<'a, 't>(&'a Node<'t>);

impl<'de> DeserializeSeed<'de> for Fill<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, decoder: D) -> Result<(), D::Error> {
        match &self.0.body {
            // The node that the alias points to is decoded already, so skip the alias.
            Body::Alias(_) => decoder.deserialize_ignored_any(IgnoredAny).map(drop),
            Body::Anchored(node) => Fill(node).deserialize(decoder),
            _ => decoder.deserialize_any(self),
        }
    }
}

impl Fill<'_, '_> {
    fn set<E: de::Error>(self, resolved: Resolved, text: Option<&str>) -> Result<(), E> {
        match &self.0.body {
            Body::Scalar(scalar) if text.is_none_or(|text| text == scalar.text) => {
                scalar.resolved.set(resolved);
                Ok(())
            }
            _ => Err(disagreement()),
        }
    }
}

macro_rules! visit_numbers {
    ($($method:ident($type:ty)),*) => {$(
        fn $method<E: de::Error>(self, number: $type) -> Result<(), E> {
            self.set(Resolved::Number(number as f64), None)
        }
    )*};
}

impl<'de> Visitor<'de> for Fill<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value without a tag")
    }

    visit_numbers!(visit_i64(i64), visit_u64(u64), visit_i128(i128), visit_u128(u128));

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<(), E> {
        self.set(Resolved::Number(number), None)
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<(), E> {
        self.set(Resolved::Bool(flag), None)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        self.set(Resolved::Text, Some(text))
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        self.set(Resolved::Null, None)
    }

    fn visit_none<E: de::Error>(self) -> Result<(), E> {
        self.visit_unit()
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        let Body::List(items) = &self.0.body else { return Err(disagreement()) };
        for item in items.iter() {
            list.next_element_seed(Fill(item))?.ok_or_else(disagreement)?;
        }
        list.next_element::<IgnoredAny>()?.map_or(Ok(()), |_| Err(disagreement()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let Body::Map(children) = &self.0.body else { return Err(disagreement()) };
        for [key, value] in children.as_chunks().0 {
            map.next_entry_seed(Fill(key), Fill(value))?.ok_or_else(disagreement)?;
        }
        map.next_key::<IgnoredAny>()?.map_or(Ok(()), |_| Err(disagreement()))
    }
}
