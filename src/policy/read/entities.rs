//! Reading `subjects` and `resources`.
//!
//! There may be very many, so each goes straight into the form in which it is stored.

use std::sync::Arc;

use compact_str::CompactString;
use foldhash::HashMap;

use super::attributes::{BUILT_IN, Respelled, read_attributes};
use super::roles::{PlacedGrants, grants};
use super::settings::{NamedValues, set_twice};
use crate::base::diagnostic::{Place, SourceError};
use crate::base::text::quote;
use crate::base::value::Value;
use crate::facts::{Entities, EntityMap, Pool, Stored};
use crate::policy::format;
use crate::yaml::{Node, Record};

#[derive(Clone, Copy)]
pub enum Section {
    Subjects,
    Resources,
}

/// The subjects or the resources that have been read so far.
#[derive(Default)]
pub struct EntitiesDraft {
    by_name: EntityMap,
    /// For each of `by_name`, in its order.
    places: Vec<Places>,
    /// The grants of each one that several documents name, by its position in `by_name`. They
    /// become a role set at the end, so that no set is made for each document.
    growing_grants: HashMap<usize, PlacedGrants>,
    /// Likewise, the attributes of each one to which several documents give some.
    growing_attributes: HashMap<usize, NamedValues>,
    pub respelled: Respelled,
}

/// The places that only errors need.
struct Places {
    kind: Place,
    /// In order of the attributes' names.
    attributes: Box<[Place]>,
}

/// One document's subjects or resources, up to the first error.
#[derive(Default)]
pub struct DocumentEntities {
    draft: EntitiesDraft,
    error: Option<SourceError>,
}

impl DocumentEntities {
    pub fn read_all<'a, 't: 'a>(
        &mut self,
        section: Section,
        entries: impl IntoIterator<Item = (&'a Node<'t>, &'a Node<'t>)>,
        pool: &mut Pool,
    ) {
        for (key, value) in entries {
            if self.error.is_none() {
                self.error = self.draft.read(section, key, value, pool).err();
            }
        }
    }
}

impl EntitiesDraft {
    fn read(
        &mut self,
        section: Section,
        key: &Node<'_>,
        value: &Node<'_>,
        pool: &mut Pool,
    ) -> Result<(), SourceError> {
        match section {
            Section::Subjects => {
                let record = value.record(&format::SUBJECT)?;
                self.read_record(exact_name(key)?, key.place, record.get("type"), &record, pool)?;
                self.respelled.note(record.get("attributes"))
            }
            Section::Resources => {
                let name = resource_name(key)?;
                self.read_record(name, key.place, None, &value.record(&format::RESOURCE)?, pool)
            }
        }
    }

    fn read_record(
        &mut self,
        name: &str,
        place: Place,
        kind_node: Option<&Node<'_>>,
        record: &Record<'_, '_>,
        pool: &mut Pool,
    ) -> Result<(), SourceError> {
        let kind = kind_node.map(Node::name).transpose()?.map(|kind| pool.text(kind));
        let granted = grants(record.get("roles"), pool)?;
        let mut attributes = NamedValues::default();
        read_attributes(record.get("attributes"), &mut attributes, &BUILT_IN)?;
        let places = Places {
            kind: kind_node.map_or(place, |node| node.place),
            attributes: attributes.places(),
        };
        let stored = Stored {
            kind,
            grants: pool.role_set(&granted.grants),
            attributes: pool.attributes(attributes.into_attributes()),
            place,
            grant_places: granted.places.as_slice().into(),
        };
        self.add(name.into(), stored, places)
    }

    /// Adds the next document's.
    pub fn append(&mut self, document: DocumentEntities) -> Result<(), SourceError> {
        if self.by_name.is_empty() {
            *self = document.draft;
        } else {
            let EntitiesDraft { by_name, places, respelled, .. } = document.draft;
            self.respelled.append(respelled);
            for ((name, stored), places) in by_name.into_iter().zip(places) {
                self.add(name, stored, places)?;
            }
        }
        document.error.map_or(Ok(()), Err)
    }

    /// Roles add up with those of the same name. A type or an attribute must agree with theirs.
    #[expect(clippy::indexing_slicing, reason = "`places` is as long as `by_name`")]
    fn add(
        &mut self,
        name: CompactString,
        stored: Stored,
        places: Places,
    ) -> Result<(), SourceError> {
        let Some((position, _, known)) = self.by_name.get_full_mut(&name) else {
            self.by_name.insert(name, stored);
            self.places.push(places);
            return Ok(());
        };
        let known_places = &mut self.places[position];
        if known.kind.is_none() {
            known.kind.clone_from(&stored.kind);
            known_places.kind = places.kind;
        } else if stored.kind.is_some() && stored.kind != known.kind {
            return Err(set_twice("the subject's `type`", places.kind, known_places.kind));
        }
        if !stored.grants.is_empty() {
            let all = self.growing_grants.entry(position).or_insert_with(|| PlacedGrants {
                grants: known.grants.to_vec(),
                places: known.grant_places.to_vec(),
            });
            all.grants.extend(stored.grants.iter().map(Arc::clone));
            all.places.extend(&stored.grant_places);
        }
        if known_places.attributes.is_empty() {
            known.attributes = stored.attributes;
            known_places.attributes = places.attributes;
        } else if !places.attributes.is_empty() {
            let all = self.growing_attributes.entry(position).or_default();
            if all.is_empty() {
                set_all(all, known, known_places)?;
            }
            set_all(all, &stored, &places)?;
        }
        Ok(())
    }

    /// Gives each one what several documents added to it. Call it after the last document.
    #[expect(clippy::indexing_slicing, reason = "the positions are those of `by_name`")]
    pub fn settle(&mut self, pool: &mut Pool) {
        for (position, all) in std::mem::take(&mut self.growing_grants) {
            self.by_name[position].grants = pool.role_set(&all.grants);
            self.by_name[position].grant_places = all.places.into();
        }
        for (position, all) in std::mem::take(&mut self.growing_attributes) {
            self.places[position].attributes = all.places();
            self.by_name[position].attributes = pool.attributes(all.into_attributes());
        }
    }

    /// Each one's name, itself, and its attributes with their places.
    pub fn iter(
        &self,
    ) -> impl Iterator<Item = (&str, &Stored, impl Iterator<Item = (&str, &Value, Place)>)> {
        let all = self.by_name.iter().zip(&self.places);
        all.map(|((name, stored), places)| {
            (name.as_str(), stored, placed_attributes(stored, places))
        })
    }

    pub fn finish(self) -> Entities {
        Entities::new(self.by_name)
    }
}

/// In the order in which they are written, so that an error names the first that disagrees.
fn set_all(all: &mut NamedValues, stored: &Stored, places: &Places) -> Result<(), SourceError> {
    let mut attributes: Vec<_> = placed_attributes(stored, places).collect();
    attributes.sort_by_key(|(_, _, place)| *place);
    for (name, value, place) in attributes {
        all.set_value("the attribute", name, value.clone(), place)?;
    }
    Ok(())
}

fn placed_attributes<'a>(
    stored: &'a Stored,
    places: &'a Places,
) -> impl Iterator<Item = (&'a str, &'a Value, Place)> {
    let entries = stored.attributes.entries().iter().zip(&places.attributes);
    entries.map(|((name, value), place)| (name.as_str(), value, *place))
}

fn resource_name<'a>(key: &'a Node<'_>) -> Result<&'a str, SourceError> {
    let name = exact_name(key)?;
    if name.starts_with('/') || name.starts_with("path:") {
        let message = format!("{} is a URL path, and those cannot have stored facts", quote(name));
        let hint = "a path has many spellings: name it in a rule's `resources`";
        return Err(key.error(message, hint));
    }
    Ok(name)
}

/// Refuses a `*` in the name of a stored subject or resource. Names are looked up exactly, so no
/// report would get the roles or attributes stored under `report:*`. A deny that relied on them
/// would not match.
fn exact_name<'a>(key: &'a Node<'_>) -> Result<&'a str, SourceError> {
    let name = key.name()?;
    if name.contains('*') {
        let message =
            format!("facts are stored by exact name, and {} looks like a pattern", quote(name));
        let hint = "delete the entry, and put the pattern in the `subjects` or `resources` of the \
                    rules that it was meant for; an attribute for all goes under `defaults`";
        return Err(key.error(message, hint));
    }
    Ok(name)
}
