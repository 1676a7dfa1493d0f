//! `google.protobuf.Struct` to attributes, building only what is wanted. The generated decoder
//! takes a hundred times the message's size for one of tiny maps.

use super::fields::{Malformed, MapEntry, Merged};
use super::numbers::value_fields::{
    BOOL_VALUE, LIST_VALUE, NULL_VALUE, NUMBER_VALUE, STRING_VALUE, STRUCT_VALUE,
};
use super::numbers::{list_value_fields, struct_fields};
use crate::base::collect::Items;
use crate::base::limits::NESTING;
use crate::base::value::{Attributes, Value};
use crate::engine::wanted::{NOT_BUILT, Wanted, WantedEntries};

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
        let mut entries = WantedEntries::new(wanted, message.size());
        for entry in message.all(struct_fields::FIELDS) {
            let entry = MapEntry::read(entry?)?;
            entries.add(entry.key_text()?, |wanted| self.value(&entry.message, wanted, level))?;
        }
        Ok(entries.finish())
    }

    fn list(
        &mut self,
        message: &Merged<'_>,
        wanted: Option<&Wanted>,
        level: usize,
    ) -> Result<Vec<Value>, Malformed> {
        let mut items = Items::within(message.size());
        let wanted = wanted.and_then(Wanted::of_items);
        for field in message.all(list_value_fields::VALUES) {
            let item = self.value(&field?.bytes()?.into(), wanted, level)?;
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
        let mut kind = NULL_VALUE;
        let mut scalar = Value::Null;
        let mut inner = Merged::default();
        for field in message.fields() {
            let field = field?;
            match field.number {
                NULL_VALUE => scalar = field.integer().map(|_| Value::Null)?,
                NUMBER_VALUE => scalar = Value::Number(field.double()?),
                BOOL_VALUE => scalar = Value::Bool(field.integer()? != 0),
                STRING_VALUE => {
                    let text = field.text()?;
                    scalar = if wanted.is_some() { text.into() } else { NOT_BUILT };
                }
                STRUCT_VALUE | LIST_VALUE => {
                    if field.number != kind {
                        inner = Merged::default();
                    }
                    inner.add(field)?;
                }
                _ => continue,
            }
            kind = field.number;
        }
        Ok(match kind {
            STRUCT_VALUE | LIST_VALUE if level >= NESTING => {
                self.met_too_deep = true;
                NOT_BUILT
            }
            STRUCT_VALUE => Value::Map(self.map(&inner, wanted, level + 1)?),
            LIST_VALUE => Value::List(self.list(&inner, wanted, level + 1)?),
            _ => scalar,
        })
    }
}
