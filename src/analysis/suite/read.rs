//! Reading test files, and a request by itself.

use super::case::Test;
use super::format;
use crate::base::diagnostic::{LoadError, Place, SourceError};
use crate::base::source::SourceFile;
use crate::engine::decision::Cause;
use crate::engine::request::{Entity, Request};
use crate::yaml::{Commas, Node, Reader};

pub fn tests(files: &[SourceFile]) -> Result<Vec<Test>, LoadError> {
    let (mut tests, mut errors, mut reader) = (Vec::new(), Vec::new(), Reader::default());
    for (index, file) in files.iter().enumerate() {
        let read = reader.documents(index, &file.bytes, |document| {
            let list = document.record(&format::TEST_FILE).and_then(|record| {
                record.check_version()?;
                record.require("tests")?.list()
            });
            for node in list.map_err(|error| errors.push(error)).unwrap_or_default() {
                test(node, file).map_or_else(|error| errors.push(error), |test| tests.push(test));
            }
        });
        errors.extend(read.err());
    }
    if errors.is_empty() { Ok(tests) } else { Err(LoadError::locate(errors, files)) }
}

/// A file that holds one request, in the shape that it has in a test.
pub fn lone_request(file: &SourceFile) -> Result<Request, LoadError> {
    let mut requests = Vec::new();
    let read =
        Reader::default().documents(0, &file.bytes, |document| requests.push(request(document)));
    let only = read.and_then(|()| match (requests.pop(), requests.is_empty()) {
        (Some(request), true) => request,
        _ => Err(SourceError::new(
            Place::start_of(0),
            "the file does not hold exactly one request",
            "write one, as in a test's `request`",
        )),
    });
    only.map_err(|error| LoadError::locate(vec![error], std::slice::from_ref(file)))
}

fn test(node: &Node<'_>, file: &SourceFile) -> Result<Test, SourceError> {
    let record = node.record(&format::TEST)?;
    let cause = record.read("cause", |node| {
        node.choice("cause", &Cause::ALL.map(|cause| (cause.name(), cause)))
    })?;
    let asked = record.require("request")?;
    let request = request(asked)?;
    // Every policy denies a request with no action, so such a test would show nothing about this
    // one.
    if request.action.is_empty() && cause != Some(Cause::InvalidRequest) {
        return Err(asked
            .error("the request has no `action`", "add one, or expect `cause: invalid_request`"));
    }
    let mut missing: Option<Vec<_>> = record.read("missing_attributes", |node| {
        node.names(Commas::Never, |name, _| Ok(name.to_owned()))
    })?;
    missing.iter_mut().for_each(|names| names.sort());
    Ok(Test {
        name: record.require("name")?.text()?.to_owned(),
        file: file.shown_path(),
        place: node.place,
        request,
        at: record.read("at", Node::time)?,
        allowed: record
            .require("expect")?
            .choice("decision", &[("allow", true), ("deny", false)])?,
        cause,
        rule: record.read("rule", Node::text)?.map(str::to_owned),
        missing,
    })
}

fn request(node: &Node<'_>) -> Result<Request, SourceError> {
    let record = node.record(&format::REQUEST)?;
    Ok(Request {
        subject: record.read_or_default("subject", entity)?,
        action: record.read_or_default("action", Node::text_value)?.to_owned(),
        resource: record.read_or_default("resource", entity)?,
        tenant: record.read_or_default("tenant", Node::text_value)?.to_owned(),
        environment: record.read_or_default("environment", Node::attributes)?,
    })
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
