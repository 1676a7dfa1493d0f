//! Documents to a policy: each is read by itself, merged into a draft, and the whole is checked.

mod attributes;
mod comments;
mod common;
mod conform;
mod entities;
mod identity;
mod issuer;
mod link;
mod names;
mod proxy;
mod roles;
mod rule;
mod schema;
mod settings;
mod stored;

use std::cell::RefCell;
use std::collections::BTreeMap;

use self::comments::SourceLines;
use self::entities::{DocumentEntities, Section};
use self::proxy::ProxyDraft;
use self::rule::{Check, RulesDraft};
use self::settings::{NamedValues, Setting};
use self::stored::StoredDraft;
use super::schema::Schema;
use super::{Combining, EncodedSlashes, Policy, Semicolons, SwallowedLine, format};

use crate::base::diagnostic::{LoadError, MAX_ERRORS, Place, SourceError, TextError};
use crate::base::source::{SourceFile, revision};
use crate::base::text::quote;
use crate::condition::compile::{Compiler, check_name};
use crate::facts::{Facts, Pool};
use crate::yaml::{self, Commas, Node, Record, Streamed};

#[derive(Default)]
struct Draft {
    combining: Setting<Combining>,
    /// The first document that has rules and does not say how they combine.
    silent_on_combining: Option<Place>,
    encoded_slashes: Setting<EncodedSlashes>,
    semicolons: Setting<Semicolons>,
    proxy: ProxyDraft,
    schema: Option<Schema>,
    selectors: BTreeMap<String, Place>,
    constants: NamedValues,
    /// The text of each variable.
    variables: BTreeMap<String, Setting<String>>,
    stored: StoredDraft,
    rules: RulesDraft,
    errors: Vec<SourceError>,
}

pub fn compile(files: &[SourceFile]) -> Result<(Policy, Facts), LoadError> {
    policy(files).map_err(|errors| LoadError::locate(errors, files))
}

const RULES: Streamed = Streamed::List("rules");
const SUBJECTS: Streamed = Streamed::Map("subjects");
const RESOURCES: Streamed = Streamed::Map("resources");

/// What is read of a long document before the document itself.
#[derive(Default)]
struct ReadAhead {
    rules: RulesDraft,
    subjects: DocumentEntities,
    resources: DocumentEntities,
}

impl ReadAhead {
    fn read(&mut self, streamed: Streamed, children: &[Node<'_>], pool: &mut Pool) {
        let entries = children.as_chunks().0.iter().map(|[key, value]| (key, value));
        match streamed {
            SUBJECTS => self.subjects.read_all(Section::Subjects, entries, pool),
            RESOURCES => self.resources.read_all(Section::Resources, entries, pool),
            _ => self.rules.read_all(children),
        }
    }
}

fn policy(files: &[SourceFile]) -> Result<(Policy, Facts), Vec<SourceError>> {
    let mut draft = Draft::default();
    let mut reader = yaml::Reader::default();
    let pool = RefCell::new(Pool::default());
    for (index, file) in files.iter().enumerate() {
        let read = reader.documents_streaming(
            index,
            &file.bytes,
            &[RULES, SUBJECTS, RESOURCES],
            |ahead: &mut ReadAhead, streamed, children| {
                ahead.read(streamed, children, &mut pool.borrow_mut());
            },
            |document, ahead| {
                let read = draft.document(document, ahead, file, &mut pool.borrow_mut());
                draft.collect_error(read);
            },
        );
        draft.collect_error(read);
    }
    draft.stored.settle(pool.into_inner());
    // Stop before the checks that span files. A broken file may define a constant or selector that
    // another file uses, and reporting that as unknown would mislead.
    if !draft.errors.is_empty() {
        return Err(draft.errors);
    }
    draft.finish(files)
}

impl Draft {
    fn collect_error(&mut self, result: Result<(), SourceError>) {
        if let Err(error) = result
            && self.errors.len() < MAX_ERRORS
        {
            self.errors.push(error);
        }
    }

    fn document(
        &mut self,
        node: &Node<'_>,
        ahead: ReadAhead,
        file: &SourceFile,
        pool: &mut Pool,
    ) -> Result<(), SourceError> {
        let ReadAhead { mut rules, subjects, resources } = ahead;
        let document = node.record(&format::DOCUMENT)?;
        document.check_version()?;
        let read = self.settings(&document, file);
        self.collect_error(read);
        let read = self.stored.read(&document, subjects, resources, pool);
        self.collect_error(read);

        let enabled = document.read("enabled", Node::flag)?.unwrap_or(true);
        let last = document.read_or_default("rules", Node::list)?;
        if !last.is_empty() && document.get("combining").is_none() {
            self.silent_on_combining.get_or_insert(document.place);
        }
        rules.read_all(last);
        for error in std::mem::take(&mut rules.errors) {
            self.collect_error(Err(error));
        }
        self.rules.append(rules, enabled);
        Ok(())
    }

    fn settings(
        &mut self,
        document: &Record<'_, '_>,
        file: &SourceFile,
    ) -> Result<(), SourceError> {
        self.combining.read(document, "combining", |node| {
            let choices = [Combining::DenyOverrides, Combining::Priority];
            node.choice("way of combining", &choices.map(|it| (it.name(), it)))
        })?;
        self.encoded_slashes.read(document, "encoded_slashes", |node| {
            let choices = [EncodedSlashes::Deny, EncodedSlashes::Keep];
            node.choice("setting", &choices.map(|it| (it.name(), it)))
        })?;
        self.semicolons.read(document, "semicolons", |node| {
            let choices = [Semicolons::Deny, Semicolons::Strip, Semicolons::Keep];
            node.choice("setting", &choices.map(|it| (it.name(), it)))
        })?;
        document.read("proxy", |node| self.proxy.read(node, file))?;
        document.read("schema", |node| schema::read(self.schema.get_or_insert_default(), node))?;
        if let Some(node) = document.get("selectors") {
            self.selectors.extend(node.names::<_, Vec<_>>(Commas::Never, |name, item| {
                Ok((selector(name)?, item.place))
            })?);
        }
        for (key, value) in document.read_or_default("constants", Node::entries)? {
            check_name("constant", key.name()?).map_err(|error| error.at(key.place))?;
            if value.is_null() {
                return Err(
                    key.error("a constant needs a value", "give one, or delete the constant")
                );
            }
            self.constants.set("the constant", key, value)?;
        }
        for (key, value) in document.read_or_default("variables", Node::entries)? {
            let name = key.name()?;
            check_name("variable", name).map_err(|error| error.at(key.place))?;
            if value.is_list() || value.is_map() {
                let hint = "put the expression in quotes, or move plain data to `constants`";
                return Err(value.error("a variable is a CEL expression, written as text", hint));
            }
            let what = format!("the variable {}", quote(name));
            let text = value.text()?.trim();
            self.variables.entry(name.to_owned()).or_default().set(
                what,
                text.to_owned(),
                value.place,
            )?;
        }
        Ok(())
    }

    fn finish(mut self, files: &[SourceFile]) -> Result<(Policy, Facts), Vec<SourceError>> {
        if let (Some((Combining::Priority, said)), Some(silent)) =
            (self.combining.get(), self.silent_on_combining)
        {
            let message =
                "this document has rules and does not say `combining: priority`, as another does";
            let hint = "add `combining: priority` here, once sure that a stronger allow may beat these denies";
            self.errors.push(SourceError::new(silent, message, hint).conflicting_with(*said));
        }
        let selectors: Vec<_> = self.selectors.keys().cloned().collect();
        self.errors.extend(self.stored.selector_value_errors(&selectors).take(MAX_ERRORS));
        if let Some(schema) = &mut self.schema {
            schema.close_attributes();
            self.errors.extend(self.stored.schema_errors(schema));
            for (name, place) in &self.selectors {
                self.errors
                    .extend(conform::check_selector(schema, name).err().map(|it| it.at(*place)));
            }
        }
        let constant_places =
            self.constants.iter().map(|(name, _, place)| (name.to_owned(), place)).collect();
        let constants: BTreeMap<_, _> =
            self.constants.into_values().map(|(name, value)| (name, value.into_arc())).collect();
        let variables: BTreeMap<_, _> = self
            .variables
            .iter()
            .filter_map(|(name, text)| Some((name.clone(), text.get()?.clone())))
            .collect();
        let mut compiler = Compiler::new(&constants);
        // Conditions cannot be checked against variables that did not compile.
        compiler.define(&variables).map_err(|error| vec![error])?;
        let (inheritance, defaults, facts) = self.stored.finish();
        let mut policy = Policy {
            revision: revision(files),
            files: files.iter().map(SourceFile::shown_path).collect(),
            combining: self.combining.into_value(),
            encoded_slashes: self.encoded_slashes.into_value(),
            semicolons: self.semicolons.into_value(),
            proxy: self.proxy.finish(&mut compiler, &mut self.errors),
            action_spellings: self.rules.take_action_spellings(),
            selectors,
            swallowed_lines: swallowed_lines(&self.rules, &variables, files),
            inheritance,
            defaults,
            ..Policy::default()
        };
        self.errors.extend(policy.inheritance.check_for_cycles().err());
        let places = std::mem::take(&mut self.rules.places);
        policy.rules = link::rules(self.rules, &policy, &mut compiler, &mut self.errors);
        let placed = compiler.into_variables().into_iter().zip(variables.values());
        policy.variables = placed.map(|((name, it), (_, place))| (name, (it, *place))).collect();
        policy.constants = constants;
        policy.constant_places = constant_places;
        if let Some(schema) = &self.schema {
            self.errors.extend(conform::errors(&policy, schema, &places));
        }
        policy.schema = self.schema;
        if self.errors.is_empty() { Ok((policy, facts)) } else { Err(self.errors) }
    }
}

fn swallowed_lines(
    rules: &RulesDraft,
    variables: &BTreeMap<String, (String, Place)>,
    files: &[SourceFile],
) -> Vec<SwallowedLine> {
    let conditions = rules.deferred.iter().filter_map(|it| match &it.check {
        Check::Condition(text) => Some((Some(it.rule), text, it.place)),
        _ => None,
    });
    let all = conditions.chain(variables.values().map(|(text, place)| (None, text, *place)));
    let mut lines = SourceLines::new(files);
    all.filter_map(|(rule, text, place)| {
        Some(SwallowedLine { rule, place, text: lines.swallowed(text, place)? })
    })
    .collect()
}

fn selector(name: &str) -> Result<String, TextError> {
    let refuse = |hint| Err(TextError::new(format!("{} cannot be a selector", quote(name)), hint));
    match name {
        "id" | "role" | "roles" => {
            refuse("`id:` and `role:` are built in, and need no declaration")
        }
        "type" => refuse("it is not an attribute: read `subject.type` in a condition"),
        _ if name.contains([':', '*']) => refuse("give the attribute's name alone, as in `status`"),
        _ => Ok(name.to_owned()),
    }
}

#[cfg(test)]
mod tests;
