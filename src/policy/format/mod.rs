//! The keys of a policy document, version 1. Loading and `veto schema` both work from these.

pub mod proxy;

use super::warning_code::WarningCode;
use crate::yaml::Kind::{
    Choice, Data, Either, Flag, Integer, List, Map, OneOrMore, Record, Text, Time, Version,
    ZeroOrMore,
};
use crate::yaml::{Field, Kind, Shape};

pub const ATTRIBUTES: Kind = Map(&Data);
pub const VERSION: Field =
    Field::required("version", Version, "Every document starts with `version: 1`.");
const PATTERNS: Kind = Kind::Patterns;
const NOT_BEFORE: Field = Field::optional(
    "not_before",
    Time,
    "The first instant at which it holds; UTC unless a zone is given.",
);
const EXPIRES: Field = Field::optional(
    "expires",
    Time,
    "The first instant at which it no longer holds; UTC unless a zone is given.",
);

pub static DOCUMENT: Shape = Shape {
    name: "a policy document",
    fields: &[
        VERSION,
        Field::optional("rules", List(&Record(&RULE)), "The rules; `[]` for none."),
        Field::optional("roles", Map(&Record(&ROLE)), "Role inheritance, by role."),
        Field::optional("subjects", Map(&Record(&SUBJECT)), "Stored facts, by subject id."),
        Field::optional(
            "resources",
            Map(&Record(&RESOURCE)),
            "Stored facts, by exact resource name.",
        ),
        Field::optional("enabled", Flag, "False switches this document's rules off."),
        Field::optional(
            "combining",
            Choice(&["deny-overrides", "priority"]),
            "How applying rules combine.",
        ),
        Field::optional(
            "encoded_slashes",
            Choice(&["deny", "keep"]),
            "What `%2F` in a URL path does.",
        ),
        Field::optional(
            "semicolons",
            Choice(&["deny", "strip", "keep"]),
            "What the app's server does with `;parameters` in a URL path.",
        ),
        Field::optional(
            "selectors",
            ZeroOrMore(&Text),
            "Subject attributes that rules may name, as in `status:suspended`.",
        ),
        Field::optional(
            "constants",
            ATTRIBUTES,
            "Bare names for conditions, which no request can change.",
        ),
        Field::optional(
            "variables",
            Map(&Text),
            "Named CEL expressions, which conditions read by their bare names.",
        ),
        Field::optional(
            "defaults",
            Record(&DEFAULTS),
            "Attributes used where a request gives none.",
        ),
        Field::optional(
            "schema",
            Record(&SCHEMA),
            "The attributes, resource types, actions and roles that the policy may name.",
        ),
        Field::optional(
            "proxy",
            Record(&proxy::PROXY),
            "Settings for requests that come through a proxy.",
        ),
    ],
};

pub static RULE: Shape = Shape {
    name: "a rule",
    fields: &[
        Field::required("id", Text, "The id is unique in the whole policy."),
        Field::required("effect", Choice(&["allow", "deny"]), "The effect is `allow` or `deny`."),
        Field::required(
            "subjects",
            PATTERNS,
            "Who: \"*\", an id, `role:NAME`, `id:PATTERN` or `SELECTOR:VALUE`.",
        )
        .with_alias("subject"),
        Field::required(
            "actions",
            PATTERNS,
            "What they do, in any letter case; \"*\" for anything.",
        )
        .with_alias("action"),
        Field::optional(
            "resources",
            PATTERNS,
            "To what: `type:id` or a URL path; \"*\" for anything.",
        )
        .with_alias("resource"),
        Field::optional("resource_roles", PATTERNS, "The resource must have one of these roles."),
        Field::optional("tenants", PATTERNS, "The request must name one of these tenants."),
        Field::optional(
            "hosts",
            PATTERNS,
            "The request must be for one of these hosts, on any port.",
        ),
        Field::optional("except_subjects", PATTERNS, "Subjects that the rule does not match."),
        Field::optional("except_actions", PATTERNS, "Actions that the rule does not match."),
        Field::optional("except_resources", PATTERNS, "Resources that the rule does not match."),
        Field::optional(
            "condition",
            Text,
            "A CEL expression. If it cannot be evaluated, a deny applies and an allow does not.",
        ),
        Field::optional("priority", Integer, "Higher is stronger; the default is 0."),
        NOT_BEFORE,
        EXPIRES,
        Field::optional("enabled", Flag, "False switches the rule off."),
        Field::optional("dry_run", Flag, "Evaluated and reported, never enforced."),
        Field::optional("audit", Flag, "Log every decision to which the rule applies."),
        Field::optional("description", Text, "A note for authors."),
        Field::optional("reason", Text, "Returned to the caller."),
        Field::optional(
            "status",
            Integer,
            "For a deny, the HTTP status that a proxy answers with: 400 to 499.",
        ),
        Field::optional("metadata", Map(&Text), "Strings returned to the caller."),
        Field::optional(
            "ignore_warnings",
            ZeroOrMore(&Choice(WarningCode::NAMES)),
            "Codes of `veto check` warnings to silence for this rule.",
        ),
    ],
};

pub static ROLE: Shape = Shape {
    name: "a role",
    fields: &[Field::optional(
        "inherits",
        OneOrMore(&Either(&[Text, Record(&PARENT)])),
        "Roles whose rules this one gets too.",
    )],
};

pub static PARENT: Shape = Shape {
    name: "an inherited role",
    fields: &[
        Field::required("role", Text, "The role inherited."),
        Field::optional("tenant", Text, "A pattern for the tenants in which it is inherited."),
    ],
};

pub static SUBJECT: Shape = Shape {
    name: "a subject",
    fields: &[
        Field::optional(
            "roles",
            ZeroOrMore(&Either(&[Text, Record(&GRANT)])),
            "The roles granted; `[]` for none.",
        ),
        Field::optional("attributes", ATTRIBUTES, "These beat the attributes of a request."),
        Field::optional("type", Text, "A request that gives this id another type is invalid."),
    ],
};

pub static RESOURCE: Shape = Shape {
    name: "a resource",
    fields: &[
        Field::optional(
            "roles",
            ZeroOrMore(&Either(&[Text, Record(&GRANT)])),
            "What `resource_roles` matches; `[]` for none.",
        ),
        Field::optional("attributes", ATTRIBUTES, "These beat the attributes of a request."),
    ],
};

pub static GRANT: Shape = Shape {
    name: "a role grant",
    fields: &[
        Field::required("role", Text, "The role granted."),
        Field::optional("tenant", Text, "A pattern for the tenants in which it holds."),
        NOT_BEFORE,
        EXPIRES,
    ],
};

pub static DEFAULTS: Shape = Shape {
    name: "`defaults`",
    fields: &[
        Field::optional("subject", ATTRIBUTES, "Default attributes of the subject."),
        Field::optional("resource", ATTRIBUTES, "Default attributes of the resource."),
        Field::optional("environment", ATTRIBUTES, "Default values of the environment."),
    ],
};

pub static SCHEMA: Shape = Shape {
    name: "`schema`",
    fields: &[
        Field::optional("subject", ATTRIBUTES, "The type of each attribute of the subject."),
        Field::optional(
            "environment",
            ATTRIBUTES,
            "The type of each value beside those that Veto and proxies provide.",
        ),
        Field::optional("resources", Map(&Record(&RESOURCE_TYPE)), "The resource types, by name."),
        Field::optional("roles", ZeroOrMore(&Text), "The roles, as names or patterns."),
    ],
};

pub static RESOURCE_TYPE: Shape = Shape {
    name: "a resource type",
    fields: &[
        Field::optional("actions", PATTERNS, "What can be done to it; left out, anything."),
        Field::optional("attributes", ATTRIBUTES, "The type of each attribute."),
    ],
};
