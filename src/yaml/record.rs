//! Maps with a fixed set of keys. One description of each serves both loading and the JSON Schema.

use smallvec::SmallVec;

use super::node::Node;
use crate::base::diagnostic::{Place, SourceError};
use crate::base::text::{quote, suggest};

pub struct RecordSpec {
    /// What messages call such a map, with the article: `a rule`.
    pub name: &'static str,
    pub fields: &'static [KeySpec],
}

pub struct KeySpec {
    pub name: &'static str,
    /// Another accepted spelling.
    pub alias: Option<&'static str>,
    pub required: bool,
    pub kind: Kind,
    pub help: &'static str,
}

pub enum Kind {
    Version,
    Text,
    Flag,
    Integer,
    Time,
    /// One of these words, in any letter case.
    Choice(&'static [&'static str]),
    /// Any value.
    Data,
    Record(&'static RecordSpec),
    List(&'static Kind),
    /// A value of the kind, or a list of them.
    ZeroOrMore(&'static Kind),
    /// A value of the kind, or a list of at least one.
    OneOrMore(&'static Kind),
    /// Text, or a list of at least one item, each of this kind again.
    Patterns,
    /// Keys of the user's choice.
    Map(&'static Kind),
    Either(&'static [Kind]),
}

impl KeySpec {
    pub const fn optional(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self { name, alias: None, required: false, kind, help }
    }

    pub const fn required(name: &'static str, kind: Kind, help: &'static str) -> Self {
        Self { name, alias: None, required: true, kind, help }
    }

    pub const fn with_alias(mut self, alias: &'static str) -> Self {
        self.alias = Some(alias);
        self
    }
}

/// A map whose keys are all in its [`RecordSpec`].
pub struct Record<'a, 't> {
    pub place: Place,
    spec: &'static RecordSpec,
    values: SmallVec<[(&'static str, &'a Node<'t>); 8]>,
}

impl<'t> Node<'t> {
    pub fn record(&self, spec: &'static RecordSpec) -> Result<Record<'_, 't>, SourceError> {
        if !self.is_map() {
            let keys: Vec<_> = spec.fields.iter().take(5).map(|field| quote(field.name)).collect();
            return Err(self.expected(
                spec.name,
                &format!("write a map with keys such as {}", keys.join(", ")),
            ));
        }
        let mut record = Record { place: self.place, spec, values: SmallVec::new() };
        for (key, value) in self.entries()? {
            let name = key.name()?;
            let field =
                spec.fields.iter().find(|field| field.name == name || field.alias == Some(name));
            let Some(field) = field else { return Err(unknown_key(key, name, value, spec)) };
            if value.is_blank() {
                let hint = format!("give it a value, or delete the key. {}", field.help);
                return Err(key.error(format!("`{name}` is left empty"), hint));
            }
            if let Some(first) = record.get(field.name) {
                let message = format!("`{}` is given twice, in two spellings", field.name);
                return Err(value.error(message, "keep one").conflicting_with(first.place));
            }
            record.values.push((field.name, value));
        }
        for field in spec.fields.iter().filter(|field| field.required) {
            record.require(field.name)?;
        }
        Ok(record)
    }
}

fn unknown_key(key: &Node<'_>, name: &str, value: &Node<'_>, spec: &RecordSpec) -> SourceError {
    let hint = match name.split_once(':') {
        Some((start, _)) => format!("put a space after `{start}:`"),
        None if value.is_blank()
            && !spec.fields.iter().any(|field| strsim::osa_distance(field.name, name) < 3) =>
        {
            "inside { }, a comma ends a value: write a list in [ ], or put the text in quotes"
                .to_owned()
        }
        None => suggest(name, spec.fields.iter().map(|field| field.name)),
    };
    key.error(format!("unknown key {} in {}", quote(name), spec.name), hint)
}

impl<'a, 't> Record<'a, 't> {
    pub fn get(&self, name: &str) -> Option<&'a Node<'t>> {
        debug_assert!(self.spec.fields.iter().any(|field| field.name == name), "no field {name}");
        self.values.iter().find(|(key, _)| *key == name).map(|(_, value)| *value)
    }

    pub fn require(&self, name: &str) -> Result<&'a Node<'t>, SourceError> {
        self.get(name).ok_or_else(|| {
            let field = self.spec.fields.iter().find(|field| field.name == name);
            let hint = format!("add it. {}", field.map_or("", |field| field.help));
            SourceError::new(self.place, format!("{} needs `{name}`", self.spec.name), hint)
        })
    }

    /// Reads an optional field.
    pub fn read<T>(
        &self,
        name: &str,
        read: impl FnOnce(&'a Node<'t>) -> Result<T, SourceError>,
    ) -> Result<Option<T>, SourceError> {
        self.get(name).map(read).transpose()
    }

    /// Reads an optional field that is empty or false when left out.
    pub fn read_or_default<T: Default>(
        &self,
        name: &str,
        read: impl FnOnce(&'a Node<'t>) -> Result<T, SourceError>,
    ) -> Result<T, SourceError> {
        Ok(self.read(name, read)?.unwrap_or_default())
    }

    pub fn check_version(&self) -> Result<(), SourceError> {
        let node = self.require("version")?;
        if node.integer().is_ok_and(|version| version == 1) {
            return Ok(());
        }
        Err(node.error(
            format!("unknown version {}", quote(node.text()?)),
            "this release reads `version: 1`",
        ))
    }
}
