//! Types as they are known at load: from a schema, from a value, or from an expression.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::error::Type;
use crate::base::value::Value;

#[derive(Debug, Clone, Default, PartialEq)]
pub enum StaticType {
    #[default]
    Any,
    /// Neither a list nor a map.
    Scalar(Type),
    Text(TextForm),
    /// A whole number between these two, inclusive.
    Between(i32, i32),
    List(Arc<StaticType>),
    Map(Arc<Fields>),
    /// One of at least two types, none of them `Any` or `Either`.
    Either(Arc<[StaticType]>),
}

/// What is known of a string beyond its type.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum TextForm {
    Lower,
    Upper,
    Host,
    Scheme,
    Address,
    Path,
    Role,
    /// Of a subject or a peer.
    Id,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Fields {
    pub named: BTreeMap<String, StaticType>,
    /// The type under any other key. `None` if there is no other key.
    pub others: Option<StaticType>,
    /// Whether every key is in lower case.
    pub is_lower: bool,
}

impl Fields {
    pub fn open() -> Self {
        Self::of(StaticType::Any)
    }

    pub fn of(values: StaticType) -> Self {
        Self { others: Some(values), ..Self::default() }
    }

    pub fn get(&self, key: &str) -> Option<&StaticType> {
        self.named.get(key).or(self.others.as_ref())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.named.keys().map(String::as_str)
    }

    /// Widens it to hold whatever `other` holds.
    pub fn unite(&mut self, other: &Self) {
        for (name, kind) in &other.named {
            let own = self.get(name).map_or_else(|| kind.clone(), |own| own.or(kind));
            self.named.insert(name.clone(), own);
        }
        if let Some(others) = &other.others {
            for (name, kind) in &mut self.named {
                if !other.named.contains_key(name) {
                    *kind = kind.or(others);
                }
            }
            self.others =
                Some(self.others.as_ref().map_or_else(|| others.clone(), |it| it.or(others)));
        }
    }
}

impl StaticType {
    pub const BOOLEAN: Self = Self::Scalar(Type::Boolean);
    pub const NUMBER: Self = Self::Scalar(Type::Number);
    pub const STRING: Self = Self::Scalar(Type::String);

    pub fn list(items: Self) -> Self {
        Self::List(Arc::new(items))
    }

    pub fn map(fields: Fields) -> Self {
        Self::Map(Arc::new(fields))
    }

    /// Any key of a map gets the type of all its values together.
    pub fn of(value: &Value) -> Self {
        match value {
            Value::Null | Value::Unreadable(_) => Self::Any,
            Value::Shared(value) => Self::of(value),
            Value::Bool(_) => Self::BOOLEAN,
            Value::Number(_) => Self::NUMBER,
            Value::String(_) => Self::STRING,
            Value::List(items) => Self::list(Self::union(items.iter().map(Self::of))),
            Value::Map(map) => {
                Self::map(Fields::of(Self::union(map.iter().map(|(_, it)| Self::of(it)))))
            }
        }
    }

    pub fn union(types: impl IntoIterator<Item = Self>) -> Self {
        types.into_iter().reduce(|all, next| all.or(&next)).unwrap_or_default()
    }

    /// A type that holds the values of both.
    pub fn or(&self, other: &Self) -> Self {
        if self == other {
            return self.clone();
        }
        let mut choices = self.choices().to_vec();
        for new in other.choices() {
            match (new.kind(), choices.iter_mut().find(|it| it.kind() == new.kind())) {
                (Some(_), None) => choices.push(new.clone()),
                (Some(_), Some(old)) if old == new => {}
                (Some(Type::List), Some(old)) => *old = Self::list(old.items().or(&new.items())),
                (Some(Type::Map), Some(old)) => *old = Self::map(Fields::open()),
                (Some(kind), Some(old)) => *old = Self::Scalar(kind),
                (None, _) => return Self::Any,
            }
        }
        match choices.as_slice() {
            _ if choices.contains(&Self::Any) => Self::Any,
            [only] => only.clone(),
            _ => Self::Either(choices.into()),
        }
    }

    pub fn choices(&self) -> &[Self] {
        if let Self::Either(choices) = self { choices } else { std::slice::from_ref(self) }
    }

    /// `None` if there is more than one that it may be.
    pub fn kind(&self) -> Option<Type> {
        match self {
            Self::Any | Self::Either(_) => None,
            Self::Scalar(kind) => Some(*kind),
            Self::Text(_) => Some(Type::String),
            Self::Between(..) => Some(Type::Number),
            Self::List(_) => Some(Type::List),
            Self::Map(_) => Some(Type::Map),
        }
    }

    pub fn may_be(&self, kind: Type) -> bool {
        self.choices().iter().any(|it| it.kind().is_none_or(|it| it == kind))
    }

    /// Whether `==` can give a result for values of the two.
    pub fn may_equal(&self, other: &Self) -> bool {
        self.choices().iter().any(|a| {
            other.choices().iter().any(|b| match (a, b) {
                (Self::List(a), Self::List(b)) => a.may_equal(b),
                _ => a.kind().zip(b.kind()).is_none_or(|(a, b)| a == b),
            })
        })
    }

    /// What a loop or `in` sees: a list's items, or a map's keys.
    pub fn items(&self) -> Self {
        Self::union(self.choices().iter().filter_map(|it| match it {
            Self::List(items) => Some((**items).clone()),
            Self::Map(fields) if fields.is_lower => Some(Self::Text(TextForm::Lower)),
            Self::Map(_) => Some(Self::STRING),
            _ => None,
        }))
    }

    /// What is wrong with the value, which is named `name`, if it is not of this type.
    pub fn misfit(&self, name: &str, value: &Value) -> Option<Misfit> {
        let wrong = |found: Self| {
            (!found.may_equal(self)).then(|| Misfit::Type {
                name: name.to_owned(),
                wanted: self.clone(),
                found,
            })
        };
        match (self, value.unshared()) {
            (Self::List(kind), Value::List(items)) => {
                items.iter().find_map(|it| kind.misfit(name, it))
            }
            (Self::Map(fields), Value::Map(map)) => {
                map.iter().find_map(|(key, it)| fields.misfit(name, key, it))
            }
            _ => wrong(Self::of(value)),
        }
    }
}

pub enum Misfit {
    Undeclared { name: String, key: String, declared: Vec<String> },
    Type { name: String, wanted: StaticType, found: StaticType },
}

impl Fields {
    /// As [`StaticType::misfit`], for the value under `key` in the map named `map`.
    pub fn misfit(&self, map: &str, key: &str, value: &Value) -> Option<Misfit> {
        let name = format!("{map}.{key}");
        match self.get(key) {
            Some(kind) => kind.misfit(&name, value),
            None => {
                let declared = self.named.keys().cloned().collect();
                Some(Misfit::Undeclared { name, key: key.to_owned(), declared })
            }
        }
    }
}

impl fmt::Display for StaticType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> =
            self.choices().iter().filter_map(Self::kind).map(|it| it.to_string()).collect();
        f.write_str(&if names.is_empty() { "any value".to_owned() } else { names.join(" or ") })
    }
}
