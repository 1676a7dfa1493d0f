//! The keys of a test file, version 1.

use crate::engine::decision::Cause;
use crate::policy::format::{ATTRIBUTES, VERSION};
use crate::yaml::Kind::{
    Choice, Data, Either, Integer, List, Map, Patterns, Record, Text, Time, ZeroOrMore,
};
use crate::yaml::{Field, Shape};

pub static TEST_FILE: Shape = Shape {
    name: "a test file",
    fields: &[
        VERSION,
        Field::optional(
            "fixtures",
            Record(&FIXTURES),
            "Subjects and resources that this file's tests use by name.",
        ),
        Field::required(
            "tests",
            List(&Record(&TEST)),
            "The requests, each with the decision that it must get.",
        ),
    ],
};

pub static TEST: Shape = Shape {
    name: "a test",
    fields: &[
        Field::required("name", Text, "What the test shows."),
        Field::optional(
            "request",
            Record(&REQUEST),
            "The request to decide; or give `http` or `matrix`.",
        ),
        Field::optional("http", Record(&HTTP), "A request as it reaches a proxy."),
        Field::optional("matrix", Record(&MATRIX), "Requests for every combination."),
        Field::optional(
            "allowed",
            List(&Record(&COMBINATIONS)),
            "What of the matrix is allowed; `[]` for nothing. All else must be denied.",
        ),
        Field::optional(
            "status",
            Integer,
            "For `http`, the status that the proxy must answer with; 200 for an allow.",
        ),
        Field::optional(
            "upstream_headers",
            Map(&Data),
            "For `http`, headers that the app must get; \"\" for one that it must not.",
        ),
        Field::optional("expect", Choice(&["allow", "deny"]), "The decision is `allow` or `deny`."),
        Field::optional("at", Time, "The time of the request; the default is now."),
        Field::optional("cause", Choice(&Cause::NAMES), "The cause that the decision must have."),
        Field::optional("rule", Text, "The id of the rule that must decide; \"\" for none."),
        Field::optional(
            "missing_attributes",
            ZeroOrMore(&Text),
            "The attributes that must be reported missing, in any order.",
        ),
    ],
};

pub static REQUEST: Shape = Shape {
    name: "a request",
    fields: &[
        Field::optional("subject", Either(&[Text, Record(&ENTITY)]), "Who asks: an id, or a map."),
        Field::optional("action", Text, "What they want to do."),
        Field::optional(
            "resource",
            Either(&[Text, Record(&ENTITY)]),
            "To what: a whole name, or a map.",
        ),
        Field::optional("tenant", Text, "The tenant in which they act."),
        Field::optional("environment", ATTRIBUTES, "Whatever else conditions read."),
    ],
};

pub static ENTITY: Shape = Shape {
    name: "a subject or resource",
    fields: &[
        Field::optional("id", Text, "The id."),
        Field::optional("type", Text, "The type."),
        Field::optional("roles", ZeroOrMore(&Text), "Roles sent with the request."),
        Field::optional("attributes", ATTRIBUTES, "Attributes sent with the request."),
    ],
};

pub static FIXTURES: Shape = Shape {
    name: "`fixtures`",
    fields: &[
        Field::optional("subjects", Map(&Either(&[Text, Record(&ENTITY)])), "Subjects, by name."),
        Field::optional("resources", Map(&Either(&[Text, Record(&ENTITY)])), "Resources, by name."),
    ],
};

pub static HTTP: Shape = Shape {
    name: "an HTTP request",
    fields: &[
        Field::optional("method", Text, "The default is GET."),
        Field::required("url", Text, "A whole URL, or a path."),
        Field::optional("headers", Map(&ZeroOrMore(&Text)), "A list sends a header several times."),
        Field::optional("source_ip", Text, "The address that connects to the proxy."),
        Field::optional("peer", Text, "The client's mTLS principal."),
        Field::optional(
            "claims",
            ATTRIBUTES,
            "A token whose signature is taken as good. All else is checked.",
        ),
        Field::optional("body", Data, "Sent as JSON, or if it is text as it is."),
    ],
};

pub static MATRIX: Shape = Shape {
    name: "a matrix",
    fields: &[
        Field::required(
            "subjects",
            Patterns,
            "Fixtures, or ids if the file has no subject fixture.",
        ),
        Field::required("actions", Patterns, "The actions."),
        Field::required("resources", Patterns, "Fixtures, or whole names."),
        Field::optional("tenant", Text, "The tenant of every request."),
        Field::optional("environment", ATTRIBUTES, "The environment of every request."),
    ],
};

pub static COMBINATIONS: Shape = Shape {
    name: "an item of `allowed`",
    fields: &[
        Field::optional("subjects", Patterns, "Left out, all of the matrix's."),
        Field::optional("actions", Patterns, "Left out, all of the matrix's."),
        Field::optional("resources", Patterns, "Left out, all of the matrix's."),
    ],
};
