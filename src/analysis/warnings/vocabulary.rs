//! The names that a policy uses, and how it is asked. Checks need these to tell a slip from a name
//! that is only unusual.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;

use crate::analysis::warnings::stored::{Entry, StoredFacts};
use crate::analysis::warnings::typos::is_close;
use crate::base::diagnostic::Place;
use crate::base::value::{Attributes, Value};
use crate::condition::expr::Root;
use crate::condition::types::{Fields, StaticType};
use crate::pattern::Pattern;
use crate::policy::Policy;
use crate::policy::rule::{Effect, Rule};
use crate::policy::schema::HTTP_METHODS;
use crate::policy::subject::SubjectPattern;

/// How many different texts are kept for one attribute. One with more is no fixed set of words.
const MAX_TEXTS: usize = 32;

/// What the stored entries and the defaults hold under one name.
pub struct StoredAttribute<'p> {
    pub kind: StaticType,
    /// The texts among its values and their items. `None` if there are many.
    pub texts: Option<BTreeSet<&'p str>>,
    /// The first entry that has it. `None` if only a default does.
    pub place: Option<Place>,
    pub count: usize,
}

impl<'p> StoredAttribute<'p> {
    /// A stored text that is likely meant to be the same as `text`, and is not.
    pub fn near_text(&self, text: &str) -> Option<&'p str> {
        let texts = self.texts.as_ref().filter(|_| text.len() <= 64)?;
        let is_near = |other: &&str| {
            *other != text
                && (other.eq_ignore_ascii_case(text)
                    || (!texts.contains(text) && is_close(text, other)))
        };
        texts.iter().copied().find(is_near)
    }
}

#[derive(Default)]
pub struct Vocabulary<'p> {
    /// The roles that are granted or inherited.
    pub given_roles: HashSet<&'p str>,
    /// Those, and the ones that are declared or that rules name.
    pub roles: HashSet<&'p str>,
    /// The ids that rules name.
    pub ids: HashSet<&'p str>,
    pub actions: HashSet<&'p str>,
    pub tenants: HashSet<&'p str>,
    /// What stands before the `:` of a resource pattern or of a stored resource.
    pub types: HashSet<&'p str>,
    /// For each root.
    attributes: [BTreeMap<&'p str, StoredAttribute<'p>>; 3],
    /// Whether some stored subject states a `type`.
    pub has_subject_types: bool,
    pub has_proxy: bool,
    pub has_urls: bool,
    /// Whether some allow names a path that ends in `/`, other than the root.
    pub has_final_slashes: bool,
    /// Whether some rule is about what only an app would ask about, such as `edit` on `projects/*`.
    pub has_app_names: bool,
    /// Whether such a name has a `/`, and no type.
    pub has_slashed_names: bool,
}

/// Whether all that the rule names as actions are HTTP methods or `*`.
pub fn takes_methods(rule: &Rule) -> bool {
    rule.actions
        .iter()
        .all(|it| it.is_any() || it.literal().is_some_and(|it| HTTP_METHODS.contains(&it)))
}

/// The type that the pattern spells out.
pub fn type_of(pattern: &Pattern) -> Option<&str> {
    let (kind, id) = pattern.literal_start().split_once(':')?;
    (!kind.contains(['/', ' ']) && !id.starts_with("//")).then_some(kind)
}

/// A request's own map may have other keys than a stored one.
pub fn type_of_attribute(value: &Value) -> StaticType {
    match value {
        Value::Map(_) => StaticType::map(Fields::open()),
        _ => StaticType::of(value),
    }
}

impl<'p> Vocabulary<'p> {
    pub fn of(policy: &'p Policy, stored: StoredFacts<'p>) -> Self {
        let mut this = Self { has_proxy: policy.proxy.place.is_some(), ..Self::default() };
        for entry in stored.entries() {
            this.add_entry(&entry);
        }
        this.add_attributes(Root::Subject, &policy.defaults.subject, None);
        this.add_attributes(Root::Resource, &policy.defaults.resource, None);
        this.add_attributes(Root::Environment, &policy.defaults.environment, None);
        for (role, parents) in policy.inheritance.declared() {
            this.roles.insert(role);
            this.given_roles.extend(parents.iter().map(|it| &*it.role));
        }
        this.roles.extend(&this.given_roles);
        let declared = policy.schema.iter().flat_map(|it| &it.roles).flat_map(|it| &it.names);
        this.roles.extend(declared.map(String::as_str));
        for rule in &policy.rules {
            this.add_rule(rule);
        }
        this.has_app_names |= this.types.iter().any(|kind| *kind != "tcp");
        this
    }

    fn add_entry(&mut self, entry: &Entry<'p>) {
        for grant in entry.stored.grants() {
            self.given_roles.insert(&grant.role);
            self.tenants.extend(grant.tenant().and_then(Pattern::literal));
        }
        if entry.is_subject {
            self.has_subject_types |= entry.stored.kind.is_some();
            self.add_attributes(Root::Subject, &entry.stored.attributes, Some(entry.stored.place));
        } else {
            self.types.extend(entry.name.split_once(':').map(|(kind, _)| kind));
            self.add_attributes(Root::Resource, &entry.stored.attributes, Some(entry.stored.place));
        }
    }

    fn add_attributes(&mut self, root: Root, attributes: &'p Attributes, place: Option<Place>) {
        let Some(known) = self.attributes.get_mut(root as usize) else { return };
        for (name, value) in attributes.iter() {
            let kind = type_of_attribute(value);
            let stored = known.entry(name).or_insert_with(|| StoredAttribute {
                kind: kind.clone(),
                texts: Some(BTreeSet::new()),
                place,
                count: 0,
            });
            stored.kind = stored.kind.or(&kind);
            stored.place = stored.place.into_iter().chain(place).min();
            stored.count += 1;
            if let Some(texts) = &mut stored.texts {
                texts.extend(value.items().iter().filter_map(Value::as_str));
            }
            stored.texts.take_if(|texts| texts.len() > MAX_TEXTS);
        }
    }

    fn add_rule(&mut self, rule: &'p Rule) {
        for subject in rule.named_subjects() {
            match subject {
                SubjectPattern::Role(role) => self.roles.extend(role.literal()),
                SubjectPattern::Id(id) => self.ids.extend(id.literal()),
                _ => {}
            }
        }
        self.actions.extend(rule.actions.iter().filter_map(Pattern::literal));
        self.tenants.extend(rule.constraints().tenants.iter().filter_map(Pattern::literal));
        self.has_app_names |=
            !rule.constraints().resource_roles.is_empty() && !rule.names_only_paths();
        let is_http = takes_methods(rule);
        for resource in &rule.resources {
            let start = resource.literal_start();
            self.types.extend(type_of(resource));
            self.has_urls |= resource.is_url();
            self.has_final_slashes |= rule.effect == Effect::Allow
                && resource.code().len() > 1
                && resource.code().ends_with(b"/");
            if !resource.is_url() && !start.is_empty() && !is_http {
                self.has_app_names = true;
                self.has_slashed_names |= start.contains('/') && !start.contains(':');
            }
        }
    }

    pub fn attributes_of(
        &self,
        root: Root,
    ) -> impl Iterator<Item = (&&'p str, &StoredAttribute<'p>)> {
        self.attributes.get(root as usize).into_iter().flatten()
    }

    pub fn attribute(&self, root: Root, name: &str) -> Option<&StoredAttribute<'p>> {
        self.attributes.get(root as usize)?.get(name)
    }

    /// Whether the rule's requests come through a proxy. That is assumed if the policy has `proxy`
    /// settings, and the rule is about URL paths or the policy about nothing else.
    pub fn is_proxied(&self, rule: &Rule) -> bool {
        let is_for_apps = || self.has_app_names || !takes_methods(rule);
        self.has_proxy && (rule.names_only_paths() || !is_for_apps())
    }
}
