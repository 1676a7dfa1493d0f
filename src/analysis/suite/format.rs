//! The keys of a test file, version 1.

use crate::engine::decision::Cause;
use crate::policy::format::{ATTRIBUTES, VERSION};
use crate::yaml::Kind::{
    Choice, Data, Either, Integer, List, Map, Patterns, Record, Text, Time, ZeroOrMore,
};
use crate::yaml::{KeySpec, RecordSpec};

pub static TEST_FILE: RecordSpec = RecordSpec {
    name: "a test file",
    fields: &[
        VERSION,
        KeySpec::optional(
            "fixtures",
            Record(&FIXTURES),
            "Subjects and resources that this file's tests use by name.",
        ),
        KeySpec::required(
            "tests",
            List(&Record(&TEST)),
            "The requests, each with the decision that it must get.",
        ),
    ],
};

pub static TEST: RecordSpec = RecordSpec {
    name: "a test",
    fields: &[
        KeySpec::required("name", Text, "What the test shows."),
        KeySpec::optional(
            "request",
            Record(&REQUEST),
            "The request to decide; or give `http` or `matrix`.",
        ),
        KeySpec::optional("http", Record(&HTTP), "A request as it reaches a proxy."),
        KeySpec::optional("matrix", Record(&MATRIX), "Requests for every combination."),
        KeySpec::optional(
            "allowed",
            List(&Record(&COMBINATIONS)),
            "What of the matrix is allowed; `[]` for nothing. All else must be denied.",
        ),
        KeySpec::optional(
            "status",
            Integer,
            "For `http`, the status that the proxy must answer with; 200 for an allow.",
        ),
        KeySpec::optional(
            "upstream_headers",
            Map(&Data),
            "For `http`, headers that the app must get; \"\" for one that it must not.",
        ),
        KeySpec::optional(
            "expect",
            Choice(&["allow", "deny"]),
            "The decision is `allow` or `deny`.",
        ),
        KeySpec::optional("at", Time, "The time of the request; the default is now."),
        KeySpec::optional("cause", Choice(&Cause::NAMES), "The cause that the decision must have."),
        KeySpec::optional("rule", Text, "The id of the rule that must decide; \"\" for none."),
        KeySpec::optional(
            "missing_attributes",
            ZeroOrMore(&Text),
            "The attributes that must be reported missing, in any order.",
        ),
    ],
};

pub static REQUEST: RecordSpec = RecordSpec {
    name: "a request",
    fields: &[
        KeySpec::optional(
            "subject",
            Either(&[Text, Record(&ENTITY)]),
            "Who asks: an id, or a map.",
        ),
        KeySpec::optional("action", Text, "What they want to do."),
        KeySpec::optional(
            "resource",
            Either(&[Text, Record(&ENTITY)]),
            "To what: a whole name, or a map.",
        ),
        KeySpec::optional("tenant", Text, "The tenant in which they act."),
        KeySpec::optional("environment", ATTRIBUTES, "Whatever else conditions read."),
    ],
};

pub static ENTITY: RecordSpec = RecordSpec {
    name: "a subject or resource",
    fields: &[
        KeySpec::optional("id", Text, "The id."),
        KeySpec::optional("type", Text, "The type."),
        KeySpec::optional("roles", ZeroOrMore(&Text), "Roles sent with the request."),
        KeySpec::optional("attributes", ATTRIBUTES, "Attributes sent with the request."),
    ],
};

pub static FIXTURES: RecordSpec = RecordSpec {
    name: "`fixtures`",
    fields: &[
        KeySpec::optional("subjects", Map(&Either(&[Text, Record(&ENTITY)])), "Subjects, by name."),
        KeySpec::optional(
            "resources",
            Map(&Either(&[Text, Record(&ENTITY)])),
            "Resources, by name.",
        ),
    ],
};

pub static HTTP: RecordSpec = RecordSpec {
    name: "an HTTP request",
    fields: &[
        KeySpec::optional("method", Text, "The default is GET."),
        KeySpec::required("url", Text, "A whole URL, or a path."),
        KeySpec::optional(
            "headers",
            Map(&ZeroOrMore(&Text)),
            "A list sends a header several times.",
        ),
        KeySpec::optional("source_ip", Text, "The address that connects to the proxy."),
        KeySpec::optional("peer", Text, "The client's mTLS principal."),
        KeySpec::optional(
            "claims",
            ATTRIBUTES,
            "A token whose signature is taken as good. All else is checked.",
        ),
        KeySpec::optional("body", Data, "Sent as JSON, or if it is text as it is."),
    ],
};

pub static MATRIX: RecordSpec = RecordSpec {
    name: "a matrix",
    fields: &[
        KeySpec::required(
            "subjects",
            Patterns,
            "Fixtures, or ids if the file has no subject fixture.",
        ),
        KeySpec::required("actions", Patterns, "The actions."),
        KeySpec::required("resources", Patterns, "Fixtures, or whole names."),
        KeySpec::optional("tenant", Text, "The tenant of every request."),
        KeySpec::optional("environment", ATTRIBUTES, "The environment of every request."),
    ],
};

pub static COMBINATIONS: RecordSpec = RecordSpec {
    name: "an item of `allowed`",
    fields: &[
        KeySpec::optional("subjects", Patterns, "Left out, all of the matrix's."),
        KeySpec::optional("actions", Patterns, "Left out, all of the matrix's."),
        KeySpec::optional("resources", Patterns, "Left out, all of the matrix's."),
    ],
};
