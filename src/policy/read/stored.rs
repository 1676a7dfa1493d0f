//! Reading `roles`, `subjects`, `resources` and `defaults`.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::common::{reject_role_prefix, window};
use super::settings::{NamedValues, Setting};
use crate::base::diagnostic::{MAX_ERRORS, Place, SourceError, TextError};
use crate::base::text::quote;
use crate::condition::expr::Root;
use crate::pattern::Pattern;
use crate::policy::roles::{Inheritance, Parent};
use crate::policy::schema::{Schema, check_attribute};
use crate::policy::stored::{Bounds, Defaults, Grant, Stored};
use crate::policy::{Policy, format};
use crate::yaml::{Commas, Node, Record};

#[derive(Default)]
pub struct StoredDraft {
    inheritance: Inheritance,
    /// Each key of `roles`.
    declared_roles: Vec<(String, Place)>,
    subjects: HashMap<Box<str>, EntityDraft>,
    resources: HashMap<Box<str>, EntityDraft>,
    subject_defaults: NamedValues,
    resource_defaults: NamedValues,
    environment_defaults: NamedValues,
    role_names: HashSet<Arc<str>>,
    /// The subject attributes with a value that a selector would not see as it was typed, such as
    /// `1.10` or `True`. Each entry is the attribute's name and the place of the value.
    respelled: Vec<(String, Place)>,
}

#[derive(Default)]
struct EntityDraft {
    kind: Setting<Box<str>>,
    grants: SmallVec<[Grant; 1]>,
    attributes: NamedValues,
    place: Option<Place>,
}

impl StoredDraft {
    pub fn read(&mut self, document: &Record<'_, '_>) -> Result<(), SourceError> {
        for (key, value) in document.read_or_default("roles", Node::entries)? {
            let parents = value.record(&format::ROLE)?.read_or_default("inherits", parents)?;
            let role = role_name(key.name()?).map_err(|error| error.at(key.place))?;
            self.inheritance.declare(role, parents);
            self.declared_roles.push((role.to_owned(), key.place));
        }
        for (key, value) in document.read_or_default("subjects", Node::entries)? {
            let record = value.record(&format::SUBJECT)?;
            let subject = self.subjects.entry(exact_name(key)?.into()).or_default();
            subject.place.get_or_insert(key.place);
            if let Some(kind) = record.get("type") {
                subject.kind.set("the subject's `type`", kind.name()?.into(), kind.place)?;
            }
            subject.read(&record, &mut self.role_names)?;
            self.note_respelled(record.get("attributes"))?;
        }
        for (key, value) in document.read_or_default("resources", Node::entries)? {
            let name = exact_name(key)?;
            if name.starts_with('/') || name.starts_with("path:") {
                let message =
                    format!("{} is a URL path, and those cannot have stored facts", quote(name));
                return Err(key
                    .error(message, "a path has many spellings: name it in a rule's `resources`"));
            }
            let record = value.record(&format::RESOURCE)?;
            let resource = self.resources.entry(name.into()).or_default();
            resource.place.get_or_insert(key.place);
            resource.read(&record, &mut self.role_names)?;
        }
        if let Some(defaults) = document.read("defaults", |node| node.record(&format::DEFAULTS))? {
            attributes(defaults.get("subject"), &mut self.subject_defaults, BUILT_IN)?;
            self.note_respelled(defaults.get("subject"))?;
            attributes(defaults.get("resource"), &mut self.resource_defaults, BUILT_IN)?;
            attributes(
                defaults.get("environment"),
                &mut self.environment_defaults,
                FROM_THE_CLOCK,
            )?;
        }
        Ok(())
    }

    fn note_respelled(&mut self, attributes: Option<&Node<'_>>) -> Result<(), SourceError> {
        for (key, value) in attributes.map(Node::entries).transpose()?.unwrap_or_default() {
            if let Some(item) = value.as_items().iter().find(|item| item.is_respelled()) {
                self.respelled.push((key.name()?.to_owned(), item.place));
            }
        }
        Ok(())
    }

    /// An error for each selector attribute with a value that the selector would not see as it was
    /// typed. For example, `org: 1.10` is stored as the number 1.1, so a deny on `org:1.10` would
    /// not match it.
    pub fn selector_value_errors(&self, selectors: &[String]) -> impl Iterator<Item = SourceError> {
        let selected =
            self.respelled.iter().filter(|(name, _)| selectors.binary_search(name).is_ok());
        selected.map(|(name, place)| {
            let message = format!("the selector {} would not see this value as typed", quote(name));
            SourceError::new(*place, message, "put it in quotes")
        })
    }

    /// An error for each role, attribute and resource type that the schema does not declare.
    pub fn schema_errors(&self, schema: &Schema) -> Vec<SourceError> {
        let mut errors = Vec::new();
        // Nothing is checked once there are enough errors, as each suggestion takes a search.
        let mut check = |place: Place, check: &dyn Fn() -> Result<(), TextError>| {
            if errors.len() < MAX_ERRORS {
                errors.extend(check().err().map(|error| error.at(place)));
            }
        };
        let parents = self.inheritance.declared().into_values().flatten();
        let grants =
            self.subjects.values().chain(self.resources.values()).flat_map(|it| &it.grants);
        let roles = self.declared_roles.iter().map(|(role, place)| (role.as_str(), *place));
        for (role, place) in roles
            .chain(parents.map(|it| (&*it.role, it.place)))
            .chain(grants.map(|it| (&*it.role, it.place)))
        {
            check(place, &|| schema.check_role(role));
        }
        let mut groups = vec![
            (
                Root::Subject,
                schema.all_types(),
                self.subjects
                    .values()
                    .map(|it| &it.attributes)
                    .chain([&self.subject_defaults])
                    .collect(),
            ),
            (Root::Resource, schema.all_types(), vec![&self.resource_defaults]),
            (Root::Environment, schema.all_types(), vec![&self.environment_defaults]),
        ];
        let mut by_type: HashMap<&str, Vec<_>> = HashMap::default();
        for (name, resource) in &self.resources {
            let kind = name.split(':').next().unwrap_or(name);
            check(resource.place.unwrap_or_default(), &|| schema.check_type(kind));
            by_type.entry(kind).or_default().push(&resource.attributes);
        }
        by_type
            .retain(|kind, _| schema.resources.as_ref().is_some_and(|it| it.contains_key(*kind)));
        groups.extend(
            by_type.into_iter().map(|(kind, values)| (Root::Resource, [kind].into(), values)),
        );
        for (root, types, values) in groups {
            let Some(fields) = schema.fields(root, &types) else { continue };
            for (key, (value, place)) in values.into_iter().flat_map(NamedValues::iter) {
                check(place, &|| check_attribute(&fields, root, key, value));
            }
        }
        errors
    }

    /// A policy with only its inheritance, subjects, resources and defaults filled in.
    pub fn finish(self) -> Policy {
        let stored = |drafts: HashMap<Box<str>, EntityDraft>| {
            drafts.into_iter().map(|(name, draft)| (name.into(), draft.finish())).collect()
        };
        Policy {
            inheritance: self.inheritance,
            subjects: stored(self.subjects),
            resources: stored(self.resources),
            defaults: Defaults {
                subject: self.subject_defaults.into_values().collect(),
                resource: self.resource_defaults.into_values().collect(),
                environment: self.environment_defaults.into_values().collect(),
            },
            ..Policy::default()
        }
    }
}

impl EntityDraft {
    fn read(
        &mut self,
        record: &Record<'_, '_>,
        role_names: &mut HashSet<Arc<str>>,
    ) -> Result<(), SourceError> {
        let mut share = |name: &str| {
            let shared = role_names.get(role_name(name)?).cloned().unwrap_or_else(|| name.into());
            role_names.insert(Arc::clone(&shared));
            Ok(shared)
        };
        for item in record.get("roles").map_or(&[][..], Node::as_items) {
            let (role, bounds) = if item.is_map() { bounded_grant(item)? } else { (item, None) };
            role.name()?;
            let roles: SmallVec<[Arc<str>; 1]> =
                role.names(Commas::WhereDeliberate, |name, _| share(name))?;
            let grant = |role| Grant { role, bounds: bounds.clone(), place: item.place };
            self.grants.extend(roles.into_iter().map(grant));
        }
        attributes(record.get("attributes"), &mut self.attributes, BUILT_IN)
    }

    fn finish(self) -> Stored {
        let attributes = self.attributes.into_values().collect();
        Stored {
            kind: self.kind.into_option(),
            grants: self.grants,
            attributes,
            place: self.place.unwrap_or_default(),
        }
    }
}

fn bounded_grant<'a, 't>(
    node: &'a Node<'t>,
) -> Result<(&'a Node<'t>, Option<Box<Bounds>>), SourceError> {
    let grant = node.record(&format::GRANT)?;
    let bounds = Bounds { tenant: tenant(&grant)?, window: window(&grant)? };
    Ok((grant.require("role")?, (bounds != Bounds::default()).then(|| Box::new(bounds))))
}

fn parents(node: &Node<'_>) -> Result<Vec<Parent>, SourceError> {
    if node.as_items().is_empty() {
        return Err(node.error("the list is empty", "write `{}` for a role that inherits nothing"));
    }
    if !node.is_list() && !node.is_map() {
        return node.names(Commas::WhereDeliberate, |name, item| parent(name, None, item));
    }
    let read = |item: &Node<'_>| {
        if !item.is_map() {
            return item.listed_name(Commas::WhereDeliberate, |name| parent(name, None, item));
        }
        let record = item.record(&format::PARENT)?;
        let tenant = tenant(&record)?;
        record
            .require("role")?
            .listed_name(Commas::WhereDeliberate, |name| parent(name, tenant, item))
    };
    node.as_items().iter().map(read).collect()
}

fn parent(role: &str, tenant: Option<Pattern>, item: &Node<'_>) -> Result<Parent, TextError> {
    Ok(Parent { role: role_name(role)?.into(), tenant, place: item.place })
}

fn tenant(record: &Record<'_, '_>) -> Result<Option<Pattern>, SourceError> {
    record.read_or_default("tenant", |node| {
        node.name()?;
        Ok(node.patterns::<_, Vec<_>>(Commas::Never, Pattern::parse)?.pop())
    })
}

fn role_name(name: &str) -> Result<&str, TextError> {
    if name.contains('*') {
        let message = format!(
            "roles are held and inherited by exact name, and {} looks like a pattern",
            quote(name)
        );
        return Err(TextError::new(message, "name each role, or use the pattern in a rule"));
    }
    reject_role_prefix(name)
}

/// Refuses a `*` in the name of a stored subject or resource. Names are looked up exactly, so no
/// report would get the roles or attributes stored under `report:*`. A deny that relied on them
/// would not match.
fn exact_name<'a>(key: &'a Node<'_>) -> Result<&'a str, SourceError> {
    let name = key.name()?;
    if name.contains('*') {
        let message =
            format!("facts are stored by exact name, and {} looks like a pattern", quote(name));
        return Err(key.error(message, "delete the entry, and put the pattern in the `subjects` or `resources` of the rules that it was meant for; an attribute for all goes under `defaults`"));
    }
    Ok(name)
}

/// Attribute names that are refused because conditions would never see their values, and the hint
/// for that error.
type Reserved = (&'static [&'static str], &'static str);
const BUILT_IN: Reserved = (
    &["id", "type", "roles"],
    "conditions read the field of that name instead: rename the attribute",
);
const FROM_THE_CLOCK: Reserved =
    (&["hour", "weekday"], "it always comes from the clock: delete it");

fn attributes(
    node: Option<&Node<'_>>,
    settings: &mut NamedValues,
    (names, hint): Reserved,
) -> Result<(), SourceError> {
    for (key, value) in node.map(Node::entries).transpose()?.unwrap_or_default() {
        if names.contains(&key.name()?) {
            return Err(
                key.error(format!("an attribute here cannot be named `{}`", key.name()?), hint)
            );
        }
        settings.set("the attribute", key, value)?;
    }
    Ok(())
}
