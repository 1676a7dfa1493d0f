//! Values that several documents may set, as long as they agree.

use std::collections::BTreeMap;

use crate::base::diagnostic::{Place, SourceError};
use crate::base::text::quote;
use crate::base::value::{Attributes, Value};
use crate::yaml::{Node, Record};

pub struct Setting<T>(Option<(T, Place)>);

impl<T> Default for Setting<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: PartialEq> Setting<T> {
    pub fn set(
        &mut self,
        what: impl std::fmt::Display,
        value: T,
        place: Place,
    ) -> Result<(), SourceError> {
        match &self.0 {
            Some((old, first)) if *old != value => Err(set_twice(what, place, *first)),
            Some(_) => Ok(()),
            None => {
                self.0 = Some((value, place));
                Ok(())
            }
        }
    }

    /// Sets it from the record's `key`, if the record has that key.
    pub fn read(
        &mut self,
        record: &Record<'_, '_>,
        key: &str,
        read: impl FnOnce(&Node<'_>) -> Result<T, SourceError>,
    ) -> Result<(), SourceError> {
        record.get(key).map_or(Ok(()), |node| self.set(quote(key), read(node)?, node.place))
    }

    pub fn get(&self) -> Option<&(T, Place)> {
        self.0.as_ref()
    }

    pub fn into_option(self) -> Option<T> {
        self.0.map(|(value, _)| value)
    }

    pub fn into_value(self) -> T
    where
        T: Default,
    {
        self.into_option().unwrap_or_default()
    }
}

pub fn set_twice(what: impl std::fmt::Display, place: Place, first: Place) -> SourceError {
    let message = format!("{what} is set twice, to different values");
    SourceError::new(place, message, "set it in one place").conflicting_with(first)
}

/// Named values: constants, defaults or attributes.
#[derive(Default)]
pub struct NamedValues(BTreeMap<String, Setting<Value>>);

impl NamedValues {
    pub fn set(&mut self, what: &str, key: &Node<'_>, value: &Node<'_>) -> Result<(), SourceError> {
        self.set_value(what, key.name()?, value.shared_value()?, key.place)
    }

    pub fn set_value(
        &mut self,
        what: &str,
        name: &str,
        value: Value,
        place: Place,
    ) -> Result<(), SourceError> {
        let what = std::fmt::from_fn(|f| write!(f, "{what} {}", quote(name)));
        self.0.entry(name.to_owned()).or_default().set(what, value, place)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// In order of name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value, Place)> {
        self.0.iter().filter_map(|(name, setting)| {
            let (value, place) = setting.get()?;
            Some((name.as_str(), value, *place))
        })
    }

    pub fn places(&self) -> Box<[Place]> {
        let mut places = Vec::with_capacity(self.0.len());
        places.extend(self.iter().map(|(_, _, place)| place));
        places.into()
    }

    pub fn into_attributes(self) -> Attributes {
        let mut entries = Vec::with_capacity(self.0.len());
        entries.extend(self.into_values());
        Attributes::from_entries(entries)
    }

    pub fn into_values(self) -> impl Iterator<Item = (String, Value)> {
        self.0.into_iter().filter_map(|(name, setting)| Some((name, setting.into_option()?)))
    }
}
