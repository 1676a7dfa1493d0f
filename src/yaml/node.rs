//! A YAML node, and the ways to read one as a value of some kind.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashSet;
use jiff::Timestamp;

use crate::base::diagnostic::{Place, SourceError};
use crate::base::text::{quote, suggest};
use crate::base::time;
use crate::base::value::{Attributes, Value, as_integer};

pub struct Node<'t> {
    pub place: Place,
    pub(super) body: Body<'t>,
}

pub(super) enum Body<'t> {
    Scalar(Scalar<'t>),
    List(Children<'t>),
    /// Keys and values alternate: key, value, key, value.
    Map(Children<'t>),
    Anchored(Rc<Node<'t>>),
    Alias(Rc<Node<'t>>),
}

pub(super) struct Children<'t> {
    pub nodes: Vec<Node<'t>>,
    /// The list or map as a value. It is built once, however many aliases lead to it.
    pub value: OnceCell<Arc<Value>>,
}

impl<'t> std::ops::Deref for Children<'t> {
    type Target = [Node<'t>];

    fn deref(&self) -> &Self::Target {
        &self.nodes
    }
}

pub(super) struct Scalar<'t> {
    /// The text as it stands in the file, so `007` and `1.10` are not turned into numbers.
    pub text: Cow<'t, str>,
    /// Whether it is a plain scalar: one with no quotes, and no `|` or `>` before it.
    pub plain: bool,
    /// Whether it is a plain scalar that runs over several lines.
    pub wrapped: bool,
    pub resolved: Cell<Resolved>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Resolved {
    Unread,
    Null,
    Bool(bool),
    Number(f64),
    Text,
}

impl<'t> Node<'t> {
    /// The body. For an anchor or an alias, the body of the node that it points to.
    pub(super) fn body(&self) -> &Body<'t> {
        match &self.body {
            Body::Anchored(node) | Body::Alias(node) => node.body(),
            body => body,
        }
    }

    pub(super) fn scalar(&self) -> Option<&Scalar<'t>> {
        if let Body::Scalar(scalar) = self.body() { Some(scalar) } else { None }
    }

    fn resolved(&self) -> Option<Resolved> {
        self.scalar().map(|scalar| scalar.resolved.get())
    }

    pub fn error(&self, message: impl Into<String>, hint: impl Into<String>) -> SourceError {
        SourceError::new(self.place, message, hint)
    }

    pub(super) fn expected(&self, what: &str, hint: &str) -> SourceError {
        let found = match self.body() {
            _ if self.is_blank() => "nothing".to_owned(),
            Body::Scalar(scalar) => quote(&scalar.text),
            Body::List(_) => "a list".to_owned(),
            _ => "a map".to_owned(),
        };
        self.error(format!("expected {what}, found {found}"), hint)
    }

    /// Nothing was typed at all, as after `condition:`.
    pub fn is_blank(&self) -> bool {
        self.scalar().is_some_and(|scalar| scalar.plain && scalar.text.is_empty())
    }

    pub(super) fn is_merge_key(&self) -> bool {
        self.scalar().is_some_and(|key| key.plain && key.text == "<<")
    }

    pub fn is_null(&self) -> bool {
        self.resolved() == Some(Resolved::Null)
    }

    /// A number or boolean that does not read back as it was typed, such as `1.10` or `True`.
    pub fn is_respelled(&self) -> bool {
        self.scalar().is_some_and(|scalar| match scalar.resolved.get() {
            Resolved::Bool(flag) => scalar.text != flag.to_string(),
            Resolved::Number(number) => {
                as_integer(number).is_none_or(|it| scalar.text != it.to_string())
            }
            _ => false,
        })
    }

    pub fn is_list(&self) -> bool {
        matches!(self.body(), Body::List(_))
    }

    pub fn is_map(&self) -> bool {
        matches!(self.body(), Body::Map(_))
    }

    /// A scalar's text as typed, whatever YAML would make of it.
    pub fn text(&self) -> Result<&str, SourceError> {
        match self.body() {
            Body::Scalar(scalar) if !self.is_null() => Ok(&scalar.text),
            Body::Scalar(_) => {
                Err(self.expected("text", "give a value, in quotes if it is the word `null`"))
            }
            Body::Map(children) => {
                let texts: Vec<_> = children.iter().filter_map(|child| child.text().ok()).collect();
                let hint = match texts.as_slice() {
                    [key, value] => format!(
                        "with a space after its `:`, YAML reads a map: write {}",
                        quote(&format!("{key}:{value}"))
                    ),
                    _ => "put text that starts with `{` or ends in `:` in quotes".to_owned(),
                };
                Err(self.expected("text", &hint))
            }
            _ => Err(self.expected("text", "give one value, in quotes if it starts with `[`")),
        }
    }

    pub fn flag(&self) -> Result<bool, SourceError> {
        match self.resolved() {
            Some(Resolved::Bool(flag)) => Ok(flag),
            _ => self.choice("switch", &[("true", true), ("false", false)]),
        }
    }

    pub fn integer(&self) -> Result<i64, SourceError> {
        let number = match self.resolved() {
            Some(Resolved::Number(number)) => as_integer(number),
            // YAML 1.1 reads `010` as eight and YAML 1.2 as ten.
            _ => self
                .text()
                .ok()
                .filter(|text| {
                    !text.trim_start_matches(['-', '+']).starts_with('0') || *text == "0"
                })
                .and_then(|text| text.parse().ok()),
        };
        number.ok_or_else(|| {
            self.expected("a whole number", "write digits with no leading zero, as in 100")
        })
    }

    pub fn time(&self) -> Result<Timestamp, SourceError> {
        time::parse(self.text()?).map_err(|error| error.at(self.place))
    }

    /// One of some fixed words, in any letter case.
    pub fn choice<T: Copy>(&self, what: &str, choices: &[(&str, T)]) -> Result<T, SourceError> {
        let text = self.text()?;
        let chosen = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        chosen.map(|(_, value)| *value).ok_or_else(|| {
            let hint = suggest(text, choices.iter().map(|(name, _)| *name));
            self.error(format!("unknown {what} {}", quote(text)), hint)
        })
    }

    pub fn list(&self) -> Result<&[Node<'t>], SourceError> {
        match self.body() {
            Body::List(items) => Ok(items),
            _ => Err(self.expected("a list", "start each item with `- `, or write `[]` for none")),
        }
    }

    /// The items of a list, which may be empty. Any other node is treated as a list of one.
    pub fn as_items(&self) -> &[Node<'t>] {
        if let Body::List(items) = self.body() { items } else { std::slice::from_ref(self) }
    }

    /// A map's keys and values, with `<<` merges applied.
    pub fn entries(&self) -> Result<Vec<(&Node<'t>, &Node<'t>)>, SourceError> {
        let Body::Map(children) = self.body() else {
            return Err(self.expected("a map", "write `key: value` pairs, or `{}` for none"));
        };
        let mut entries = Vec::with_capacity(children.len() / 2);
        let mut merges: &[Node] = &[];
        for [key, value] in children.as_chunks().0 {
            if key.is_merge_key() {
                merges = value.as_items();
            } else {
                entries.push((key, value));
            }
        }
        if !merges.is_empty() {
            // The map's own keys win, then those of earlier merges.
            let mut seen: HashSet<_> = entries.iter().map(|(key, _)| key.text().ok()).collect();
            for merge in merges {
                entries.extend(
                    merge.entries()?.into_iter().filter(|(key, _)| seen.insert(key.text().ok())),
                );
            }
        }
        Ok(entries)
    }

    pub fn value(&self) -> Result<Value, SourceError> {
        Ok(match (self.body(), self.resolved()) {
            _ if self.is_blank() => {
                return Err(
                    self.expected("a value", "give one, or write `null` for an absent attribute")
                );
            }
            (_, Some(Resolved::Null)) => Value::Null,
            (_, Some(Resolved::Bool(flag))) => Value::Bool(flag),
            (_, Some(Resolved::Number(number))) => Value::Number(number),
            (Body::Scalar(_), _) => Value::String(self.text_value()?.to_owned()),
            (Body::List(items), _) => {
                Value::List(items.iter().map(Node::shared_value).collect::<Result<_, _>>()?)
            }
            _ => Value::Map(self.attributes()?),
        })
    }

    /// As [`Self::value`], where a list or a map is a [`Value::Shared`].
    pub fn shared_value(&self) -> Result<Value, SourceError> {
        let (Body::List(children) | Body::Map(children)) = self.body() else { return self.value() };
        let value = match children.value.get() {
            Some(known) => Arc::clone(known),
            None => Arc::new(self.value()?),
        };
        Ok(Value::Shared(Arc::clone(children.value.get_or_init(|| value))))
    }

    pub fn attributes(&self) -> Result<Attributes, SourceError> {
        self.entries()?
            .into_iter()
            .map(|(key, value)| Ok((key.text()?, value.shared_value()?)))
            .collect()
    }
}
