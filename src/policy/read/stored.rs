//! Reading `roles`, `subjects`, `resources` and `defaults`, and checking them against the schema.

use foldhash::HashMap;

use super::attributes::{BUILT_IN, FROM_THE_CLOCK, Respelled, read_attributes};
use super::entities::{DocumentEntities, EntitiesDraft, Section};
use super::roles::{parents, role_name};
use super::settings::NamedValues;
use crate::base::diagnostic::{MAX_ERRORS, Place, SourceError, TextError};
use crate::base::value::Value;
use crate::condition::expr::Root;
use crate::facts::{Facts, Pool};
use crate::policy::roles::Inheritance;
use crate::policy::schema::{Schema, check_attribute};
use crate::policy::{Defaults, format};
use crate::yaml::{Node, Record};

#[derive(Default)]
pub struct StoredDraft {
    inheritance: Inheritance,
    /// Each key of `roles`.
    declared_roles: Vec<(String, Place)>,
    subjects: EntitiesDraft,
    resources: EntitiesDraft,
    subject_defaults: NamedValues,
    resource_defaults: NamedValues,
    environment_defaults: NamedValues,
    respelled_defaults: Respelled,
}

impl StoredDraft {
    /// `subjects` and `resources` hold those of the document's that were read ahead of it.
    pub fn read(
        &mut self,
        document: &Record<'_, '_>,
        mut subjects: DocumentEntities,
        mut resources: DocumentEntities,
        pool: &mut Pool,
    ) -> Result<(), SourceError> {
        for (key, value) in document.read_or_default("roles", Node::entries)? {
            let parents = value.record(&format::ROLE)?.read_or_default("inherits", parents)?;
            let role = role_name(key.name()?).map_err(|error| error.at(key.place))?;
            self.inheritance.declare(role, parents);
            self.declared_roles.push((role.to_owned(), key.place));
        }

        let last = document.read_or_default("subjects", Node::entries)?;
        subjects.read_all(Section::Subjects, last, pool);
        self.subjects.append(subjects)?;

        let last = document.read_or_default("resources", Node::entries)?;
        resources.read_all(Section::Resources, last, pool);
        self.resources.append(resources)?;

        if let Some(defaults) = document.read("defaults", |node| node.record(&format::DEFAULTS))? {
            read_attributes(defaults.get("subject"), &mut self.subject_defaults, &BUILT_IN)?;
            self.respelled_defaults.note(defaults.get("subject"))?;
            read_attributes(defaults.get("resource"), &mut self.resource_defaults, &BUILT_IN)?;
            let environment = defaults.get("environment");
            read_attributes(environment, &mut self.environment_defaults, &FROM_THE_CLOCK)?;
        }
        Ok(())
    }

    /// Call it after the last document.
    pub fn settle(&mut self, mut pool: Pool) {
        self.subjects.settle(&mut pool);
        self.resources.settle(&mut pool);
    }

    /// An error for each selector attribute with a value that the selector would not see as typed.
    pub fn selector_value_errors(&self, selectors: &[String]) -> impl Iterator<Item = SourceError> {
        self.subjects.respelled.errors(selectors).chain(self.respelled_defaults.errors(selectors))
    }

    /// An error for each role, attribute and resource type that the schema does not declare.
    pub fn schema_errors(&self, schema: &Schema) -> Vec<SourceError> {
        let mut check = SchemaCheck { schema, errors: Vec::new() };
        for (role, place) in &self.declared_roles {
            check.at(*place, || schema.check_role(role));
        }
        for parent in self.inheritance.declared().into_values().flatten() {
            check.at(parent.place, || schema.check_role(&parent.role));
        }
        for (_, stored, _) in self.subjects.iter().chain(self.resources.iter()) {
            for (grant, place) in stored.placed_grants() {
                check.at(place, || schema.check_role(&grant.role));
            }
        }

        let mut by_type: HashMap<&str, Vec<_>> = HashMap::default();
        for (name, stored, attributes) in self.resources.iter() {
            let kind = name.split(':').next().unwrap_or(name);
            check.at(stored.place, || schema.check_type(kind));
            if schema.resources.as_ref().is_some_and(|types| types.contains_key(kind)) {
                by_type.entry(kind).or_default().push(attributes);
            }
        }
        let of_subjects = self.subjects.iter().flat_map(|(_, _, attributes)| attributes);
        check.attributes(Root::Subject, None, of_subjects.chain(self.subject_defaults.iter()));
        check.attributes(Root::Resource, None, self.resource_defaults.iter());
        check.attributes(Root::Environment, None, self.environment_defaults.iter());
        for (kind, attributes) in by_type {
            check.attributes(Root::Resource, Some(kind), attributes.into_iter().flatten());
        }
        check.errors
    }

    pub fn finish(self) -> (Inheritance, Defaults, Facts) {
        let defaults = Defaults {
            subject: self.subject_defaults.into_attributes(),
            resource: self.resource_defaults.into_attributes(),
            environment: self.environment_defaults.into_attributes(),
        };
        let facts = Facts { subjects: self.subjects.finish(), resources: self.resources.finish() };
        (self.inheritance, defaults, facts)
    }
}

struct SchemaCheck<'s> {
    schema: &'s Schema,
    errors: Vec<SourceError>,
}

impl SchemaCheck<'_> {
    /// Nothing is checked once there are enough errors, as each suggestion takes a search.
    fn at(&mut self, place: Place, check: impl FnOnce() -> Result<(), TextError>) {
        if self.errors.len() < MAX_ERRORS
            && let Err(error) = check()
        {
            self.errors.push(error.at(place));
        }
    }

    /// Checks attributes as those of one type of resource, or with `None` of any type.
    fn attributes<'a>(
        &mut self,
        root: Root,
        kind: Option<&str>,
        attributes: impl Iterator<Item = (&'a str, &'a Value, Place)>,
    ) {
        let schema = self.schema;
        let types = kind.map_or_else(|| schema.all_types(), |kind| [kind].into());
        let Some(fields) = schema.fields(root, &types) else { return };
        for (name, value, place) in attributes {
            self.at(place, || check_attribute(&fields, root, name, value.unshared()));
        }
    }
}
