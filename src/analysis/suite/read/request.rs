//! Reading the requests of tests, and the fixtures that they may name.

use std::collections::BTreeMap;

use crate::analysis::suite::format;
use crate::analysis::suite::http::HttpRequest;
use crate::base::diagnostic::SourceError;
use crate::base::text::quote;
use crate::engine::request::{Entity, Request};
use crate::yaml::{Commas, Node};

/// They last to the end of their file.
#[derive(Default)]
pub struct Fixtures {
    pub subjects: BTreeMap<String, Entity>,
    pub resources: BTreeMap<String, Entity>,
}

impl Fixtures {
    pub fn read(&mut self, node: &Node<'_>) -> Result<(), SourceError> {
        let record = node.record(&format::FIXTURES)?;
        for (part, fixtures) in
            [("subjects", &mut self.subjects), ("resources", &mut self.resources)]
        {
            for (key, value) in record.read_or_default(part, Node::entries)? {
                if fixtures.insert(key.name()?.to_owned(), entity(value)?).is_some() {
                    return Err(key.error(
                        format!("the file has two fixtures named {}", quote(key.name()?)),
                        "rename one",
                    ));
                }
            }
        }
        Ok(())
    }
}

pub fn request(node: &Node<'_>, fixtures: &Fixtures) -> Result<Request, SourceError> {
    let record = node.record(&format::REQUEST)?;
    Ok(Request {
        subject: record.read_or_default("subject", |it| named(it, &fixtures.subjects))?,
        action: record.read_or_default("action", Node::text_value)?.to_owned(),
        resource: record.read_or_default("resource", |it| named(it, &fixtures.resources))?,
        tenant: record.read_or_default("tenant", Node::text_value)?.to_owned(),
        environment: record.read_or_default("environment", Node::attributes)?,
    })
}

fn named(node: &Node<'_>, fixtures: &BTreeMap<String, Entity>) -> Result<Entity, SourceError> {
    node.text().ok().and_then(|name| fixtures.get(name)).cloned().map_or_else(|| entity(node), Ok)
}

fn entity(node: &Node<'_>) -> Result<Entity, SourceError> {
    if !node.is_map() {
        return node.text_value().map(Entity::from);
    }
    let record = node.record(&format::ENTITY)?;
    Ok(Entity {
        id: record.read_or_default("id", Node::text_value)?.to_owned(),
        kind: record.read_or_default("type", Node::text_value)?.to_owned(),
        roles: record.read_or_default("roles", |node| {
            node.names(Commas::WhereDeliberate, |name, _| Ok(name.to_owned()))
        })?,
        attributes: record.read_or_default("attributes", Node::attributes)?,
    })
}

pub fn http(node: &Node<'_>) -> Result<HttpRequest, SourceError> {
    let record = node.record(&format::HTTP)?;
    let mut http = HttpRequest {
        method: record.read("method", Node::name)?.unwrap_or("GET").to_owned(),
        url: record.require("url")?.text_value()?.to_owned(),
        source_ip: record.read_or_default("source_ip", Node::text_value)?.to_owned(),
        peer: record.read_or_default("peer", Node::text_value)?.to_owned(),
        claims: record.read("claims", object)?,
        body: record.read("body", json)?,
        headers: BTreeMap::new(),
    };
    for (name, values) in record.read_or_default("headers", Node::entries)? {
        for value in values.as_items() {
            http.add_header(name.name()?, value.text_value()?);
        }
    }
    http.validate().map_err(|error| error.at(node.place))?;
    Ok(http)
}

/// Unlike attributes, JSON keeps its nulls.
fn json(node: &Node<'_>) -> Result<serde_json::Value, SourceError> {
    match node {
        _ if node.is_map() => object(node).map(Into::into),
        _ if node.is_list() => node.as_items().iter().map(json).collect(),
        _ => Ok(serde_json::json!(node.value()?)),
    }
}

fn object(node: &Node<'_>) -> Result<serde_json::Map<String, serde_json::Value>, SourceError> {
    node.entries()?
        .into_iter()
        .map(|(key, value)| Ok((key.text()?.to_owned(), json(value)?)))
        .collect()
}
