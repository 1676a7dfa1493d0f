//! `google.protobuf.Struct` to attributes, building only what is wanted. The generated decoder
//! takes a hundred times the message's size for one of tiny maps.

use super::fields::{Field, Malformed, Merged, fields};
use crate::base::collect::Items;
use crate::base::limits::NESTING;
use crate::base::value::{Attributes, Value};
use crate::engine::wanted::{NOT_BUILT, Wanted, WantedEntries};

/// The numbers of the fields of `google.protobuf.Value`.
const NULL: u32 = 1;
const NUMBER: u32 = 2;
const STRING: u32 = 3;
const BOOL: u32 = 4;
const STRUCT: u32 = 5;
const LIST: u32 = 6;

#[derive(Default)]
pub struct StructReader {
    /// Whether anything, wanted or not, was nested past the limit. That part was left out.
    pub met_too_deep: bool,
}

impl StructReader {
    pub fn read(&mut self, message: &Merged<'_>, wanted: &Wanted) -> Result<Attributes, Malformed> {
        self.map(message, Some(wanted), 1)
    }

    fn map(
        &mut self,
        message: &Merged<'_>,
        wanted: Option<&Wanted>,
        level: usize,
    ) -> Result<Attributes, Malformed> {
        let mut entries = WantedEntries::new(wanted, message.bytes());
        for entry in message.fields().filter(is_first) {
            let (mut key, mut value) = ("", Merged::default());
            for field in fields(entry?.message()?) {
                match field? {
                    field @ Field { number: 1, .. } => key = field.text()?,
                    field @ Field { number: 2, .. } => value.add(field)?,
                    _ => {}
                }
            }
            entries.add(key, |wanted| self.value(&value, wanted, level))?;
        }
        Ok(entries.finish())
    }

    fn list(
        &mut self,
        message: &Merged<'_>,
        wanted: Option<&Wanted>,
        level: usize,
    ) -> Result<Vec<Value>, Malformed> {
        let (mut items, wanted) =
            (Items::within(message.bytes()), wanted.and_then(Wanted::of_items));
        for field in message.fields().filter(is_first) {
            let item = self.value(&field?.message()?.into(), wanted, level)?;
            if wanted.is_some() {
                items.push(item);
            }
        }
        Ok(items.finish())
    }

    /// `level` is that of the list or map which holds the value. Of its kinds, the last one counts.
    fn value(
        &mut self,
        message: &Merged<'_>,
        wanted: Option<&Wanted>,
        level: usize,
    ) -> Result<Value, Malformed> {
        let (mut kind, mut scalar, mut inner) = (NULL, Value::Null, Merged::default());
        for field in message.fields() {
            let field = field?;
            if !(NULL..=LIST).contains(&field.number) {
                continue;
            }
            if std::mem::replace(&mut kind, field.number) != field.number {
                inner = Merged::default();
            }
            match kind {
                NULL => scalar = field.integer().map(|_| Value::Null)?,
                NUMBER => scalar = Value::Number(field.double()?),
                STRING => {
                    scalar = field.text().map(|text| wanted.map_or(NOT_BUILT, |_| text.into()))?
                }
                BOOL => scalar = Value::Bool(field.integer()? != 0),
                _ => inner.add(field)?,
            }
        }
        Ok(match kind {
            STRUCT | LIST if level >= NESTING => {
                self.met_too_deep = true;
                NOT_BUILT
            }
            STRUCT => Value::Map(self.map(&inner, wanted, level + 1)?),
            LIST => Value::List(self.list(&inner, wanted, level + 1)?),
            _ => scalar,
        })
    }
}

/// Lets an error through, so that the caller meets it.
pub fn is_first(field: &Result<Field<'_>, Malformed>) -> bool {
    field.as_ref().map_or(true, |field| field.number == 1)
}
