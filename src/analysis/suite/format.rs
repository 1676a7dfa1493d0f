//! The keys of a test file, version 1.

use crate::engine::decision::Cause;
use crate::policy::format::{ATTRIBUTES, VERSION};
use crate::yaml::Kind::{Choice, Either, List, Record, Text, Time, ZeroOrMore};
use crate::yaml::{Field, Shape};

pub static TEST_FILE: Shape = Shape {
    name: "a test file",
    fields: &[
        VERSION,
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
        Field::required("request", Record(&REQUEST), "The request to decide."),
        Field::required("expect", Choice(&["allow", "deny"]), "The decision is `allow` or `deny`."),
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
