//! Documents to a policy: each is read by itself, merged into a draft, and the whole is checked.

mod common;
mod identity;
mod issuer;
mod link;
mod proxy;
mod rule;
mod settings;
mod stored;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::proxy::ProxyDraft;
use self::rule::RulesDraft;
use self::settings::{NamedValues, Setting};
use self::stored::StoredDraft;
use super::{Combining, EncodedSlashes, Policy, Semicolons, format};

use crate::base::diagnostic::{LoadError, MAX_ERRORS, Place, SourceError, TextError};
use crate::base::source::{SourceFile, revision};
use crate::base::text::quote;
use crate::condition::compile::{Compiler, check_constant_name};
use crate::yaml::{self, Commas, Node, Record};

#[derive(Default)]
struct Draft {
    combining: Setting<Combining>,
    /// The first document that has rules and does not say how they combine.
    silent_on_combining: Option<Place>,
    encoded_slashes: Setting<EncodedSlashes>,
    semicolons: Setting<Semicolons>,
    proxy: ProxyDraft,
    selectors: Vec<String>,
    constants: NamedValues,
    stored: StoredDraft,
    rules: RulesDraft,
    errors: Vec<SourceError>,
}

impl Policy {
    pub fn compile(files: &[SourceFile]) -> Result<Self, LoadError> {
        policy(files).map_err(|errors| LoadError::locate(errors, files))
    }
}

fn policy(files: &[SourceFile]) -> Result<Policy, Vec<SourceError>> {
    let mut draft = Draft::default();
    let mut reader = yaml::Reader::default();
    for (index, file) in files.iter().enumerate() {
        let read = reader.documents(index, &file.bytes, |document| {
            let read = draft.document(document, file);
            draft.collect_error(read);
        });
        draft.collect_error(read);
    }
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

    fn document(&mut self, node: &Node<'_>, file: &SourceFile) -> Result<(), SourceError> {
        let document = node.record(&format::DOCUMENT)?;
        document.check_version()?;
        let results = [self.settings(&document, file), self.stored.read(&document)];
        results.into_iter().for_each(|result| self.collect_error(result));

        let enabled = document.read("enabled", Node::flag)?.unwrap_or(true);
        let rules = document.read_or_default("rules", Node::list)?;
        if !rules.is_empty() && document.get("combining").is_none() {
            self.silent_on_combining.get_or_insert(document.place);
        }
        self.rules.reserve(rules.len());
        for rule in rules {
            let read = self.rules.read(rule, enabled);
            self.collect_error(read);
        }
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
        if let Some(node) = document.get("selectors") {
            self.selectors
                .extend(node.names::<_, Vec<_>>(Commas::Never, |name, _| selector(name))?);
        }
        for (key, value) in document.read_or_default("constants", Node::entries)? {
            check_constant_name(key.name()?).map_err(|error| error.at(key.place))?;
            if value.is_null() {
                return Err(
                    key.error("a constant needs a value", "give one, or delete the constant")
                );
            }
            self.constants.set("the constant", key, value)?;
        }
        Ok(())
    }

    fn finish(mut self, files: &[SourceFile]) -> Result<Policy, Vec<SourceError>> {
        if let (Some((Combining::Priority, said)), Some(silent)) =
            (self.combining.get(), self.silent_on_combining)
        {
            let message =
                "this document has rules and does not say `combining: priority`, as another does";
            let hint = "add `combining: priority` here, once sure that a stronger allow may beat these denies";
            self.errors.push(SourceError::new(silent, message, hint).conflicting_with(*said));
        }
        self.selectors.sort();
        self.selectors.dedup();
        self.errors.extend(self.stored.selector_value_errors(&self.selectors).take(MAX_ERRORS));
        let constants: BTreeMap<_, _> =
            self.constants.into_values().map(|(name, value)| (name, Arc::new(value))).collect();
        let mut policy = Policy {
            revision: revision(files),
            files: files.iter().map(SourceFile::shown_path).collect(),
            combining: self.combining.into_value(),
            encoded_slashes: self.encoded_slashes.into_value(),
            semicolons: self.semicolons.into_value(),
            proxy: self.proxy.finish(&mut Compiler::new(&constants), &mut self.errors),
            action_spellings: self.rules.take_action_spellings(),
            selectors: self.selectors,
            constants,
            ..self.stored.finish()
        };
        self.errors.extend(policy.inheritance.check_for_cycles().err());
        policy.rules = link::rules(self.rules, &policy, &mut self.errors);
        if self.errors.is_empty() { Ok(policy) } else { Err(self.errors) }
    }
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
