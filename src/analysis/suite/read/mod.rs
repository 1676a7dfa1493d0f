//! Reading test files, and a request by itself.

mod matrix;
mod request;

use self::matrix::Combination;
use self::request::{Fixtures, http, request};
use super::case::{Cell, Expected, Question, Test};
use super::format;
use crate::base::diagnostic::{LoadError, Place, SourceError};
use crate::base::source::SourceFile;
use crate::engine::decision::Cause;
use crate::engine::request::Request;
use crate::yaml::{Commas, Node, Reader, Record};

/// For each way to ask, the keys of a test that do not go with it.
const EXCLUDED: [(&str, &[&str]); 3] = [
    ("request", &["http", "matrix", "allowed", "status", "upstream_headers"]),
    ("http", &["matrix", "allowed"]),
    ("matrix", &["expect", "cause", "rule", "missing_attributes", "status", "upstream_headers"]),
];

pub fn tests(files: &[SourceFile]) -> Result<Vec<Test>, LoadError> {
    let mut tests = Vec::new();
    let mut errors = Vec::new();
    let mut reader = Reader::default();
    for (index, file) in files.iter().enumerate() {
        let mut fixtures = Fixtures::default();
        let read = reader.documents(index, &file.bytes, |document| {
            let list = document.record(&format::TEST_FILE).and_then(|record| {
                record.check_version()?;
                record.read("fixtures", |node| fixtures.read(node))?;
                record.require("tests")?.list()
            });
            match list {
                Ok(nodes) => {
                    for node in nodes {
                        match test(node, file, &fixtures) {
                            Ok(read) => tests.extend(read),
                            Err(error) => errors.push(error),
                        }
                    }
                }
                Err(error) => errors.push(error),
            }
        });
        errors.extend(read.err());
    }
    if errors.is_empty() { Ok(tests) } else { Err(LoadError::locate(errors, files)) }
}

/// A file that holds one request, in the shape that it has in a test.
pub fn lone_request(file: &SourceFile) -> Result<Request, LoadError> {
    let mut requests = Vec::new();
    let read = Reader::default().documents(0, &file.bytes, |document| {
        requests.push(request(document, &Fixtures::default()))
    });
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

/// One test or, for a matrix, one for each combination.
fn test(node: &Node<'_>, file: &SourceFile, fixtures: &Fixtures) -> Result<Vec<Test>, SourceError> {
    let record = node.record(&format::TEST)?;
    for (given, excluded) in EXCLUDED.into_iter().filter(|(key, _)| record.get(key).is_some()) {
        if let Some((key, value)) = excluded.iter().find_map(|key| Some((key, record.get(key)?))) {
            return Err(value.error(
                format!("`{key}` does not go with `{given}`"),
                "delete one, or write two tests",
            ));
        }
    }
    let name = record.require("name")?.text()?;
    let at = record.read("at", Node::time)?;
    let test = |name, question, cell, expected| Test {
        name,
        file: file.shown_path(),
        place: node.place,
        question,
        at,
        cell,
        expected,
    };
    if let Some(matrix) = record.get("matrix") {
        let one = |Combination { names: [subject, action, resource], request, is_allowed }| {
            let cell =
                Cell { matrix: name.to_owned(), subject, row: format!("{action} {resource}") };
            let expected = Expected { allowed: is_allowed, ..Expected::default() };
            test(
                format!("{name}: {} {}", cell.subject, cell.row),
                Question::Direct(request),
                Some(cell),
                expected,
            )
        };
        return Ok(matrix::combinations(matrix, record.require("allowed")?, fixtures)?
            .into_iter()
            .map(one)
            .collect());
    }
    let question = match record.read("http", http)? {
        Some(http) => Question::Http(http),
        None => Question::Direct(request(record.require("request")?, fixtures)?),
    };
    let expected = expected(&record)?;
    // Every policy denies a request with no action, so such a test would show nothing about this
    // one.
    if matches!(&question, Question::Direct(it) if it.action.is_empty())
        && expected.cause != Some(Cause::InvalidRequest)
    {
        return Err(record
            .require("request")?
            .error("the request has no `action`", "add one, or expect `cause: invalid_request`"));
    }
    Ok(vec![test(name.to_owned(), question, None, expected)])
}

fn expected(record: &Record<'_, '_>) -> Result<Expected, SourceError> {
    let mut missing: Option<Vec<_>> = record.read("missing_attributes", |node| {
        node.names(Commas::Never, |name, _| Ok(name.to_owned()))
    })?;
    if let Some(names) = &mut missing {
        names.sort();
    }
    let header = |(name, value): (&Node<'_>, &Node<'_>)| {
        Ok((
            name.name()?.to_ascii_lowercase(),
            if value.is_null() { "" } else { value.text()? }.to_owned(),
        ))
    };
    Ok(Expected {
        allowed: record
            .require("expect")?
            .choice("decision", &[("allow", true), ("deny", false)])?,
        cause: record.read("cause", |node| {
            node.choice("cause", &Cause::ALL.map(|cause| (cause.name(), cause)))
        })?,
        rule: record.read("rule", Node::text)?.map(str::to_owned),
        missing,
        status: record.read("status", Node::integer)?,
        upstream_headers: record.read_or_default("upstream_headers", |node| {
            node.entries()?.into_iter().map(header).collect()
        })?,
    })
}
