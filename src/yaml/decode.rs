//! The second pass: serde_yaml decodes the text, guided by its outline.
//!
//! serde_yaml is archived upstream, so this is the only module that names it.

use std::cell::Cell;
use std::fmt;
use std::ops::Range;

use foldhash::HashMap;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::hints::syntax_error;
use super::node::{Body, Node, Resolved, Scalar};
use crate::base::diagnostic::{Place, SourceError};

/// A piece that is decoded, and is left out of the text around it.
pub struct Cut {
    pub text: Range<usize>,
    /// It holds the nodes of this depth that start between these places.
    pub nodes: Range<Place>,
    pub depth: usize,
}

/// Gives every scalar of `documents` its value. `text` lacks the `cuts`.
pub fn fill(
    file: usize,
    text: &str,
    documents: &[Node<'_>],
    cuts: &[Cut],
) -> Result<(), SourceError> {
    let mut decoders = serde_yaml::Deserializer::from_str(text);
    for document in documents {
        let decoded = match decoders.next() {
            Some(decoder) => Fill { body: &document.body, depth: 0, cuts }.deserialize(decoder),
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

/// As [`fill`], for a text that holds only some children of a list or map. Returns whether
/// serde_yaml reads it as those.
pub fn fill_piece(
    text: &str,
    nodes: &[Node<'_>],
    is_map: bool,
    depth: usize,
    cuts: &[Cut],
) -> bool {
    serde_yaml::Deserializer::from_str(text)
        .deserialize_any(FillChildren { nodes, is_map, depth, cuts })
        .is_ok()
}

/// Has serde_yaml resolve plain scalars one at a time, each distinct text once.
#[derive(Default)]
pub struct LoneScalars(HashMap<Box<str>, Resolved>);

impl LoneScalars {
    pub fn resolve(&mut self, node: &Node<'_>) {
        match node.body() {
            Body::List(children) | Body::Map(children) => {
                for child in children.iter() {
                    self.resolve(child);
                }
            }
            Body::Scalar(scalar) if scalar.resolved.get() == Resolved::Unread => {
                scalar.resolved.set(self.of(&scalar.text))
            }
            _ => {}
        }
    }

    fn of(&mut self, text: &str) -> Resolved {
        // A number starts with no letter, and no word for null or a boolean is longer than `false`.
        let may_be_special = (text.len() <= "false".len()
            || !text.starts_with(|c: char| c.is_ascii_alphabetic()))
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-._~".contains(&byte));
        if !may_be_special {
            return Resolved::Text;
        }
        if let Some(known) = self.0.get(text) {
            return *known;
        }
        let resolved = Cell::new(Resolved::Text);
        let body =
            Body::Scalar(Scalar { text: text.into(), plain: true, wrapped: false, resolved });
        let node = Node { place: Place::default(), body };
        fill_piece(&format!("- {text}"), std::slice::from_ref(&node), false, 0, &[]);
        let resolved = node.scalar().map_or(Resolved::Text, |it| it.resolved.get());
        self.0.insert(text.into(), resolved);
        resolved
    }
}

pub fn to_yaml(value: &impl serde::Serialize) -> String {
    serde_yaml::to_string(value).unwrap_or_default()
}

/// Reads a file of cases for a unit test.
#[cfg(test)]
pub fn test_cases<T: de::DeserializeOwned>(text: &str) -> T {
    serde_yaml::from_str(text).unwrap()
}

const DISAGREEMENT: &str = "YAML parsers read this in different ways";

fn disagreement<E: de::Error>() -> E {
    E::custom(DISAGREEMENT)
}

#[derive(Clone, Copy)]
struct Fill<'a, 't> {
    body: &'a Body<'t>,
    depth: usize,
    cuts: &'a [Cut],
}

struct FillChildren<'a, 't> {
    nodes: &'a [Node<'t>],
    is_map: bool,
    depth: usize,
    cuts: &'a [Cut],
}

impl<'de> DeserializeSeed<'de> for Fill<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, decoder: D) -> Result<(), D::Error> {
        match self.body {
            // The node that the alias points to is decoded already, so skip the alias.
            Body::Alias(_) => decoder.deserialize_ignored_any(IgnoredAny).map(drop),
            Body::Anchored(node) => Fill { body: &node.body, ..self }.deserialize(decoder),
            _ => decoder.deserialize_any(self),
        }
    }
}

impl<'a, 't> Fill<'a, 't> {
    fn children<E: de::Error>(self) -> Result<FillChildren<'a, 't>, E> {
        let (Body::List(nodes) | Body::Map(nodes)) = self.body else { return Err(disagreement()) };
        Ok(FillChildren {
            nodes,
            is_map: matches!(self.body, Body::Map(_)),
            depth: self.depth + 1,
            cuts: self.cuts,
        })
    }

    fn set<E: de::Error>(self, resolved: Resolved, text: Option<&str>) -> Result<(), E> {
        match self.body {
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

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<(), A::Error> {
        self.children()?.visit_seq(list)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<(), A::Error> {
        self.children()?.visit_map(map)
    }
}

impl<'a, 't> FillChildren<'a, 't> {
    fn fill(&self, node: &'a Node<'t>) -> Fill<'a, 't> {
        Fill { body: &node.body, depth: self.depth, cuts: self.cuts }
    }

    fn is_cut(&self, node: &Node<'_>) -> bool {
        let next = self.cuts.get(self.cuts.partition_point(|cut| cut.nodes.end <= node.place));
        next.is_some_and(|cut| cut.depth == self.depth && cut.nodes.contains(&node.place))
    }
}

impl<'de> Visitor<'de> for FillChildren<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list or a map")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        if self.is_map {
            return Err(disagreement());
        }
        for item in self.nodes.iter().filter(|item| !self.is_cut(item)) {
            list.next_element_seed(self.fill(item))?.ok_or_else(disagreement)?;
        }
        match list.next_element::<IgnoredAny>()? {
            Some(_) => Err(disagreement()),
            None => Ok(()),
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        if !self.is_map {
            return Err(disagreement());
        }
        for [key, value] in self.nodes.as_chunks().0.iter().filter(|[key, _]| !self.is_cut(key)) {
            map.next_entry_seed(self.fill(key), self.fill(value))?.ok_or_else(disagreement)?;
        }
        match map.next_key::<IgnoredAny>()? {
            Some(_) => Err(disagreement()),
            None => Ok(()),
        }
    }
}
