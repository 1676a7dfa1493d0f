//! Values while a condition runs. They borrow from the request and the policy where they can.

use std::collections::BTreeSet;
use std::rc::Rc;

use jiff::SignedDuration;

use crate::base::budget::Budget;
use crate::base::value::{Attributes, Value, is_exact};
use crate::condition::error::{EvalError, Type};
use crate::condition::expr::{Precomputed, Root};
use crate::condition::instant::Instant;
use crate::condition::scope::{Layers, Scope};

#[derive(Clone)]
pub enum ValueRef<'a> {
    Bool(bool),
    Number(f64),
    Text(&'a str),
    BuiltText(Rc<str>),
    Bytes(Rc<[u8]>),
    Time(Instant),
    Duration(SignedDuration),
    List(List<'a>),
    Map(Map<'a>),
    /// An argument that was compiled at load, such as a regex.
    Precomputed(&'a Precomputed),
}

#[derive(Clone)]
pub enum List<'a> {
    Values(&'a [Value]),
    Roles(&'a [&'a str]),
    Built(Rc<[ValueRef<'a>]>),
}

#[derive(Clone)]
pub enum Map<'a> {
    Attributes(&'a Attributes),
    Root(&'a Scope<'a>, Root),
    Built(Rc<[[ValueRef<'a>; 2]]>),
}

impl<'a> ValueRef<'a> {
    pub fn read(value: &'a Value) -> Result<Self, EvalError> {
        Ok(match value {
            Value::Null => return Err(EvalError::Invalid(&"a list holds a null")),
            Value::Unreadable(why) => return Err(EvalError::Unreadable(why)),
            Value::Bool(flag) => Self::Bool(*flag),
            Value::Number(number) => Self::number(*number)?,
            Value::String(text) => Self::Text(text),
            Value::List(items) => Self::List(List::Values(items)),
            Value::Map(map) => Self::Map(Map::Attributes(map)),
            Value::Shared(value) => return Self::read(value),
        })
    }

    pub fn number(number: f64) -> Result<Self, EvalError> {
        if is_exact(number) {
            Ok(Self::Number(number))
        } else {
            Err(EvalError::Invalid(&"a number is NaN, infinite, or too large to be exact (2^53)"))
        }
    }

    pub fn kind(&self) -> Type {
        match self {
            Self::Bool(_) => Type::Boolean,
            Self::Number(_) => Type::Number,
            Self::Text(_) | Self::BuiltText(_) | Self::Precomputed(_) => Type::String,
            Self::Bytes(_) => Type::Bytes,
            Self::Time(_) => Type::Timestamp,
            Self::Duration(_) => Type::Duration,
            Self::List(_) => Type::List,
            Self::Map(_) => Type::Map,
        }
    }

    pub fn type_error(&self, wanted: Type) -> EvalError {
        EvalError::Unexpected { wanted, found: self.kind() }
    }

    pub fn text(&self) -> Result<&str, EvalError> {
        match self {
            Self::Text(text) => Ok(text),
            Self::BuiltText(text) => Ok(text),
            _ => Err(self.type_error(Type::String)),
        }
    }
}

impl<'a> List<'a> {
    pub fn len(&self) -> usize {
        match self {
            Self::Values(items) => items.len(),
            Self::Roles(roles) => roles.len(),
            Self::Built(items) => items.len(),
        }
    }

    pub fn get(&self, index: usize) -> Result<ValueRef<'a>, EvalError> {
        let item = match self {
            Self::Values(items) => items.get(index).map(ValueRef::read),
            Self::Roles(roles) => roles.get(index).map(|role| Ok(ValueRef::Text(role))),
            Self::Built(items) => items.get(index).cloned().map(Ok),
        };
        item.unwrap_or(Err(EvalError::Invalid(&"an index is past the end of its list")))
    }

    pub fn iter(&self) -> impl Iterator<Item = Result<ValueRef<'a>, EvalError>> {
        (0..self.len()).map(|index| self.get(index))
    }
}

impl<'a> Map<'a> {
    pub fn keys(&self, budget: &mut Budget) -> Result<List<'a>, EvalError> {
        Ok(List::Built(match self {
            Self::Attributes(map) => {
                budget.spend(map.len_with_nulls())?;
                map.iter().map(|(key, _)| ValueRef::Text(key)).collect()
            }
            Self::Root(scope, root) => {
                scope.names(*root, budget)?.into_iter().map(ValueRef::Text).collect()
            }
            Self::Built(entries) => {
                budget.spend(entries.len())?;
                entries.iter().map(|[key, _]| key.clone()).collect()
            }
        }))
    }
}

/// Treats empty text as absent. Otherwise an empty `subject.id` would equal any other empty text,
/// such as an empty `resource.id`.
pub fn non_empty(text: &str) -> Option<ValueRef<'_>> {
    (!text.is_empty()).then_some(ValueRef::Text(text))
}

impl<'a> Scope<'a> {
    fn layers(&self, root: Root) -> &Layers<'a> {
        match root {
            Root::Subject => &self.subject.attributes,
            Root::Resource => &self.resource.attributes,
            Root::Environment => &self.environment,
        }
    }

    pub fn get(&self, root: Root, name: &str) -> Result<Option<ValueRef<'a>>, EvalError> {
        const HOUR: i64 = 3_600;
        const THURSDAY: i64 = 4;
        let entity = if root == Root::Subject { &self.subject } else { &self.resource };
        let hours = || self.now.as_second().div_euclid(HOUR);
        Ok(match (root, name) {
            (Root::Environment, "hour") => Some(ValueRef::Number(hours().rem_euclid(24) as f64)),
            (Root::Environment, "weekday") => {
                Some(ValueRef::Number((hours().div_euclid(24) + THURSDAY).rem_euclid(7) as f64))
            }
            (Root::Subject | Root::Resource, "id") => non_empty(entity.id),
            (Root::Subject | Root::Resource, "type") => non_empty(entity.kind),
            (Root::Subject | Root::Resource, "roles") => {
                Some(ValueRef::List(List::Roles(entity.roles.distinct())))
            }
            _ => self.layers(root).get(name).map(ValueRef::read).transpose()?,
        })
    }

    /// The names that are present under a root, in order.
    pub fn names(&self, root: Root, budget: &mut Budget) -> Result<BTreeSet<&'a str>, EvalError> {
        let layers = self.layers(root).0;
        budget.spend(8 * layers.iter().map(|layer| layer.len_with_nulls()).sum::<usize>())?;
        let given = layers.into_iter().flat_map(|layer| layer.iter().map(|(name, _)| name));
        let names = given.chain(["id", "type", "roles", "hour", "weekday"]);
        Ok(names.filter(|name| !matches!(self.get(root, name), Ok(None))).collect())
    }
}
