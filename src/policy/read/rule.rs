//! Reading one rule, as far as it can be read without the other documents.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use http::StatusCode;

use super::common::{reject_role_prefix, window};
use super::names;
use crate::base::diagnostic::{MAX_ERRORS, Place, SourceError};
use crate::pattern::Pattern;
use crate::policy::format;
use crate::policy::rule::{Annotations, Constraints, Effect, Rule};
use crate::policy::subject::SubjectPattern;
use crate::policy::warning_code::WarningCode;
use crate::yaml::{Commas, Node, Record};

#[derive(Default)]
pub struct RulesDraft {
    pub rules: Vec<Rule>,
    /// One for each of `rules`.
    pub places: Vec<FieldPlaces>,
    /// In the order of their rules.
    pub deferred: Vec<DeferredCheck>,
    pub errors: Vec<SourceError>,
    /// From each action in lower case to its spelling, and the effect of the rule that spelled it.
    action_spellings: HashMap<String, (String, Effect)>,
    action_lists: HashSet<Arc<[Pattern]>>,
}

/// The keys of a rule that are checked against a schema.
const SCHEMA_KEYS: [&str; 8] = [
    "subjects",
    "except_subjects",
    "actions",
    "except_actions",
    "resources",
    "except_resources",
    "resource_roles",
    "condition",
];

/// The line and column of the value of each of [`SCHEMA_KEYS`].
pub struct FieldPlaces([(u32, u32); SCHEMA_KEYS.len()]);

impl FieldPlaces {
    fn new(record: &Record<'_, '_>) -> Self {
        let places = SCHEMA_KEYS.map(|key| record.get(key).map_or(record.place, |it| it.place));
        Self(places.map(|place| (place.line, place.column)))
    }

    pub fn of(&self, key: &str, rule: &Rule) -> Place {
        let found = SCHEMA_KEYS.iter().zip(self.0).find(|(it, _)| **it == key);
        let of_rule = rule.annotations.place;
        found.map_or(of_rule, |(_, (line, column))| Place { line, column, ..of_rule })
    }
}

/// What can be checked only once every document is read.
pub struct DeferredCheck {
    pub rule: usize,
    pub place: Place,
    pub check: Check,
}

pub enum Check {
    Condition(String),
    Selector(String),
    EncodedSlash,
}

impl RulesDraft {
    pub fn read_all(&mut self, nodes: &[Node<'_>]) {
        for node in nodes {
            if let Err(error) = self.read(node)
                && self.errors.len() < MAX_ERRORS
            {
                self.errors.push(error);
            }
        }
    }

    /// Adds the rules of one document.
    pub fn append(&mut self, mut other: Self, is_enabled: bool) {
        if !is_enabled {
            for rule in &mut other.rules {
                rule.enabled = false;
            }
            other.action_spellings.clear();
        }
        if self.rules.is_empty() {
            *self = other;
            return;
        }
        for check in &mut other.deferred {
            check.rule += self.rules.len();
        }
        self.deferred.append(&mut other.deferred);
        self.places.append(&mut other.places);
        for mut rule in other.rules {
            rule.actions = self.shared(rule.actions);
            self.rules.push(rule);
        }
        for (lower, (typed, effect)) in &other.action_spellings {
            self.note_spelling(lower, typed, *effect);
        }
    }

    fn read(&mut self, node: &Node<'_>) -> Result<(), SourceError> {
        let record = node.record(&format::RULE)?;
        check_exceptions(&record)?;
        let constraints = Constraints {
            resource_roles: record.read_or_default("resource_roles", |node| {
                node.patterns(Commas::WhereDeliberate, |text| {
                    Pattern::parse(reject_role_prefix(text)?)
                })
            })?,
            tenants: record
                .read_or_default("tenants", |node| node.patterns(Commas::Never, Pattern::parse))?,
            hosts: record.read_or_default("hosts", |node| {
                node.patterns(Commas::Never, Pattern::parse_host)
            })?,
            except_subjects: record
                .read_or_default("except_subjects", |node| self.subjects(node))?,
            except_actions: record.read_or_default("except_actions", |node| {
                node.patterns(Commas::Never, Pattern::parse_lower)
            })?,
            except_resources: record
                .read_or_default("except_resources", |node| self.resources(node))?,
            window: window(&record)?,
            naming_fields: Vec::new(),
        };
        let resources = match record.get("resources") {
            None if !constraints.resource_roles.is_empty() => smallvec::smallvec![Pattern::any()],
            _ => self.resources(record.require("resources")?)?,
        };
        if let Some(node) = record.get("condition") {
            self.defer(node, Check::Condition(node.text()?.trim().to_owned()));
        }
        let mut rule = Rule {
            effect: record
                .require("effect")?
                .choice("effect", &[("allow", Effect::Allow), ("deny", Effect::Deny)])?,
            enabled: record.read("enabled", Node::flag)?.unwrap_or(true),
            dry_run: record.read_or_default("dry_run", Node::flag)?,
            audit: record.read_or_default("audit", Node::flag)?,
            priority: record.read_or_default("priority", Node::integer)?,
            subjects: self.subjects(record.require("subjects")?)?,
            actions: self
                .shared(record.require("actions")?.patterns(Commas::Never, Pattern::parse_lower)?),
            resources,
            constraints: (constraints != Constraints::default()).then(|| Box::new(constraints)),
            condition: None,
            annotations: Box::new(annotations(&record)?),
        };
        if rule.effect == Effect::Allow
            && let Some(status) = record.get("status")
        {
            return Err(status.error(
                "only a deny has a `status`",
                "delete it: the app answers what is allowed",
            ));
        }
        names::share(&mut rule);
        self.note_spellings(&rule, record.require("actions")?)?;
        self.rules.push(rule);
        self.places.push(FieldPlaces::new(&record));
        Ok(())
    }

    fn note_spellings(&mut self, rule: &Rule, actions: &Node<'_>) -> Result<(), SourceError> {
        for (pattern, item) in rule.actions.iter().zip(actions.flattened()) {
            let typed = item.text()?;
            let Some(lower) = pattern.literal() else { continue };
            if rule.is_enforced() && typed.eq_ignore_ascii_case(lower) {
                self.note_spelling(lower, typed, rule.effect);
            }
        }
        Ok(())
    }

    /// An allow's spelling replaces a deny's, since it is allowed actions that a search returns.
    fn note_spelling(&mut self, lower: &str, typed: &str, effect: Effect) {
        let known = self.action_spellings.get(lower);
        if known.is_none_or(|(_, other)| *other == Effect::Deny && effect == Effect::Allow) {
            self.action_spellings.insert(lower.to_owned(), (typed.to_owned(), effect));
        }
    }

    /// The spellings that have capitals.
    pub fn take_action_spellings(&mut self) -> HashMap<String, String> {
        let all = std::mem::take(&mut self.action_spellings).into_iter();
        all.map(|(lower, (typed, _))| (lower, typed))
            .filter(|(lower, typed)| lower != typed)
            .collect()
    }

    fn defer(&mut self, node: &Node<'_>, check: Check) {
        self.deferred.push(DeferredCheck { rule: self.rules.len(), place: node.place, check });
    }

    fn subjects<C>(&mut self, node: &Node<'_>) -> Result<C, SourceError>
    where
        C: FromIterator<SubjectPattern> + AsRef<[SubjectPattern]>,
    {
        let patterns: C = node.patterns(Commas::WhereDeliberate, SubjectPattern::parse)?;
        for (pattern, item) in patterns.as_ref().iter().zip(node.flattened()) {
            if let SubjectPattern::Selector(_) = pattern {
                self.defer(item, Check::Selector(item.text()?.to_owned()));
            }
        }
        Ok(patterns)
    }

    fn resources<C: FromIterator<Pattern>>(&mut self, node: &Node<'_>) -> Result<C, SourceError> {
        let patterns = node.patterns(Commas::WhereDeliberate, Pattern::parse_resource)?;
        for item in node.flattened() {
            let text = item.text()?;
            if text.starts_with('/') && (text.contains("%2F") || text.contains("%2f")) {
                self.defer(item, Check::EncodedSlash);
            }
        }
        Ok(patterns)
    }

    fn shared(&mut self, actions: Arc<[Pattern]>) -> Arc<[Pattern]> {
        if let Some(shared) = self.action_lists.get(&actions) {
            return Arc::clone(shared);
        }
        self.action_lists.insert(Arc::clone(&actions));
        actions
    }
}

/// Refuses an empty exception. The hint for other empty lists, to write `*`, would make the rule
/// match nothing.
fn check_exceptions(record: &Record<'_, '_>) -> Result<(), SourceError> {
    let exceptions = ["except_subjects", "except_actions", "except_resources"];
    match exceptions.iter().filter_map(|key| record.get(key)).find(|it| it.flattened().is_empty()) {
        Some(empty) => {
            Err(empty.error("the list is empty", "delete the key until there is an exception"))
        }
        None => Ok(()),
    }
}

fn annotations(record: &Record<'_, '_>) -> Result<Annotations, SourceError> {
    let metadata = |node: &Node<'_>| -> Result<BTreeMap<_, _>, SourceError> {
        let pair = |(key, value): (&Node<'_>, &Node<'_>)| {
            Ok((key.name()?.to_owned(), value.text()?.to_owned()))
        };
        node.entries()?.into_iter().map(pair).collect()
    };
    let codes = |node: &Node<'_>| {
        node.as_items().iter().map(|code| code.choice("warning code", WarningCode::ALL)).collect()
    };
    Ok(Annotations {
        id: record.require("id")?.name()?.into(),
        place: record.place,
        description: record.read_or_default("description", Node::text)?.trim_end().into(),
        reason: record.read_or_default("reason", Node::text)?.trim_end().into(),
        status: record.read("status", status)?,
        metadata: record.read_or_default("metadata", metadata)?,
        ignored_warnings: record.read_or_default("ignore_warnings", codes)?,
        marks_ids: ["subjects", "except_subjects"]
            .iter()
            .filter_map(|key| record.get(key))
            .flat_map(Node::flattened)
            .any(|item| item.text().is_ok_and(|it| it.starts_with("id:") && it != "id:*")),
    })
}

fn status(node: &Node<'_>) -> Result<StatusCode, SourceError> {
    let code = u16::try_from(node.integer()?).ok().and_then(|it| StatusCode::from_u16(it).ok());
    code.filter(StatusCode::is_client_error).ok_or_else(|| {
        node.error(
            "a deny's `status` is from 400 to 499",
            "write one such as 404; a proxy may let a request through on any other",
        )
    })
}
