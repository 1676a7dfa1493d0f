//! Reading the attributes of stored subjects and resources, and `defaults`.

use super::settings::NamedValues;
use crate::base::diagnostic::{Place, SourceError};
use crate::base::text::quote;
use crate::yaml::Node;

/// Attribute names that are refused because conditions would never see their values.
pub struct Reserved {
    names: &'static [&'static str],
    hint: &'static str,
}

pub const BUILT_IN: Reserved = Reserved {
    names: &["id", "type", "roles"],
    hint: "conditions read the field of that name instead: rename the attribute",
};
pub const FROM_THE_CLOCK: Reserved =
    Reserved { names: &["hour", "weekday"], hint: "it always comes from the clock: delete it" };

pub fn read_attributes(
    node: Option<&Node<'_>>,
    settings: &mut NamedValues,
    reserved: &Reserved,
) -> Result<(), SourceError> {
    let Some(node) = node else { return Ok(()) };
    for (key, value) in node.entries()? {
        let name = key.name()?;
        if reserved.names.contains(&name) {
            let message = format!("an attribute here cannot be named `{name}`");
            return Err(key.error(message, reserved.hint));
        }
        settings.set("the attribute", key, value)?;
    }
    Ok(())
}

/// The subject attributes with a value that a selector would not see as it was typed. For example,
/// `org: 1.10` is stored as the number 1.1, so a deny on `org:1.10` would not match it.
///
/// Each entry is the attribute's name and the place of the value.
#[derive(Default)]
pub struct Respelled(Vec<(String, Place)>);

impl Respelled {
    pub fn note(&mut self, attributes: Option<&Node<'_>>) -> Result<(), SourceError> {
        let Some(attributes) = attributes else { return Ok(()) };
        for (key, value) in attributes.entries()? {
            if let Some(item) = value.as_items().iter().find(|item| item.is_respelled()) {
                self.0.push((key.name()?.to_owned(), item.place));
            }
        }
        Ok(())
    }

    pub fn append(&mut self, mut other: Self) {
        self.0.append(&mut other.0);
    }

    /// An error for each that is a selector's attribute. `selectors` is sorted.
    pub fn errors(&self, selectors: &[String]) -> impl Iterator<Item = SourceError> {
        let selected = self.0.iter().filter(|(name, _)| selectors.binary_search(name).is_ok());
        selected.map(|(name, place)| {
            let message = format!("the selector {} would not see this value as typed", quote(name));
            SourceError::new(*place, message, "put it in quotes")
        })
    }
}
