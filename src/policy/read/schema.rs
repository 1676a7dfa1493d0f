//! Reading `schema`. Its parts add up across documents.

use super::common::reject_role_prefix;
use crate::base::diagnostic::{SourceError, TextError};
use crate::base::text::{quote, suggest};
use crate::condition::expr::Root;
use crate::condition::types::{Fields, StaticType};
use crate::pattern::Pattern;
use crate::policy::format;
use crate::policy::schema::{Schema, built_in};
use crate::yaml::{Commas, Node};

pub fn read(schema: &mut Schema, node: &Node<'_>) -> Result<(), SourceError> {
    let record = node.record(&format::SCHEMA)?;
    record.read("subject", |node| attributes(&mut schema.subject, Root::Subject, node))?;
    record
        .read("environment", |node| attributes(&mut schema.environment, Root::Environment, node))?;
    if let Some(node) = record.get("resources") {
        let types = schema.resources.get_or_insert_default();
        for (key, value) in node.entries()? {
            if key.name()?.contains([':', '*', '{']) || key.name()?.starts_with('/') {
                let hint = "write what comes before the `:` of a name, as in `document`; \
                    URL paths have the type `path`";
                return Err(
                    key.error(format!("{} is not a resource type", quote(key.name()?)), hint)
                );
            }
            let kind = types.entry(key.name()?.to_owned()).or_default();
            let record = value.record(&format::RESOURCE_TYPE)?;
            if let Some(node) = record.get("actions") {
                kind.actions
                    .get_or_insert_default()
                    .extend(node.patterns::<_, Vec<_>>(Commas::Never, action)?);
            }
            record.read("attributes", |node| {
                attributes(&mut kind.attributes, Root::Resource, node)
            })?;
        }
    }
    if let Some(node) = record.get("roles") {
        let roles = schema.roles.get_or_insert_default();
        let patterns: Vec<_> = node
            .names(Commas::WhereDeliberate, |name, _| Pattern::parse(reject_role_prefix(name)?))?;
        for pattern in patterns {
            match pattern.literal() {
                Some(name) => {
                    roles.names.insert(name.to_owned());
                }
                None => roles.patterns.push(pattern),
            }
        }
    }
    Ok(())
}

fn action(name: &str) -> Result<String, TextError> {
    if name.contains('*') {
        let hint = "name each action, or leave `actions` out to allow any";
        return Err(TextError::new(format!("{} is a pattern, not an action", quote(name)), hint));
    }
    Ok(name.to_ascii_lowercase())
}

fn attributes(part: &mut Option<Fields>, root: Root, node: &Node<'_>) -> Result<(), SourceError> {
    for (key, _) in node.entries()? {
        if built_in(root).iter().any(|(name, _)| key.text().is_ok_and(|key| key == *name)) {
            return Err(key.error(
                format!("Veto provides `{}.{}` itself", root.name(), key.text()?),
                "delete it",
            ));
        }
    }
    add_fields(part.get_or_insert_default(), node)
}

fn add_fields(fields: &mut Fields, node: &Node<'_>) -> Result<(), SourceError> {
    for (key, value) in node.entries()? {
        let name = key.name()?;
        let kind = static_type(value)?;
        let earlier = match name {
            "*" => fields.others.replace(kind.clone()),
            _ => fields.named.insert(name.to_owned(), kind.clone()),
        };
        if earlier.is_some_and(|earlier| earlier != kind) {
            return Err(key.error(
                format!("{} is declared twice, with different types", quote(name)),
                "declare it in one place",
            ));
        }
    }
    Ok(())
}

fn static_type(node: &Node<'_>) -> Result<StaticType, SourceError> {
    if node.is_map() {
        let mut fields = Fields::default();
        add_fields(&mut fields, node)?;
        return Ok(StaticType::map(fields));
    }
    if node.is_list() {
        let [item] = node.as_items() else {
            return Err(node.error(
                "a list's type has exactly one item",
                "write the type of its items, as in `[string]`",
            ));
        };
        return static_type(item).map(StaticType::list);
    }
    let hint = match node.text()? {
        "string" => return Ok(StaticType::STRING),
        "number" => return Ok(StaticType::NUMBER),
        "boolean" => return Ok(StaticType::BOOLEAN),
        "any" => return Ok(StaticType::Any),
        "bool" => "write `boolean`".to_owned(),
        "int" | "integer" | "long" | "float" | "double" => "write `number`".to_owned(),
        "timestamp" | "date" | "datetime" | "duration" => {
            "write `string`, and convert it in the condition".to_owned()
        }
        "list" | "array" | "set" => {
            "write the type of its items in [ ], as in `[string]`".to_owned()
        }
        "map" | "object" => "write its keys in { }, or `{\"*\": any}`".to_owned(),
        other => suggest(other, ["string", "number", "boolean", "any"]),
    };
    Err(node.error(format!("unknown type {}", quote(node.text()?)), hint))
}
