//! The keys of a policy document, version 1. Loading and `veto schema` both work from these.

pub mod proxy;

use super::warning_code::WarningCode;
use crate::yaml::Kind::{
    Choice, Data, Either, Flag, Integer, List, Map, OneOrMore, Record, Text, Time, Version,
    ZeroOrMore,
};
use crate::yaml::{KeySpec, Kind, RecordSpec};

pub const ATTRIBUTES: Kind = Map(&Data);
pub const VERSION: KeySpec =
    KeySpec::required("version", Version, "Every document starts with `version: 1`.");
const PATTERNS: Kind = Kind::Patterns;
const NOT_BEFORE: KeySpec = KeySpec::optional(
    "not_before",
    Time,
    "The first instant at which it holds; UTC unless a zone is given.",
);
const EXPIRES: KeySpec = KeySpec::optional(
    "expires",
    Time,
    "The first instant at which it no longer holds; UTC unless a zone is given.",
);

pub static DOCUMENT: RecordSpec = RecordSpec {
    name: "a policy document",
    fields: &[
        VERSION,
        KeySpec::optional("rules", List(&Record(&RULE)), "The rules; `[]` for none."),
        KeySpec::optional("roles", Map(&Record(&ROLE)), "Role inheritance, by role."),
        KeySpec::optional("subjects", Map(&Record(&SUBJECT)), "Stored facts, by subject id."),
        KeySpec::optional(
            "resources",
            Map(&Record(&RESOURCE)),
            "Stored facts, by exact resource name.",
        ),
        KeySpec::optional("enabled", Flag, "False switches this document's rules off."),
        KeySpec::optional(
            "combining",
            Choice(&["deny-overrides", "priority"]),
            "How applying rules combine.",
        ),
        KeySpec::optional(
            "encoded_slashes",
            Choice(&["deny", "keep"]),
            "What `%2F` in a URL path does.",
        ),
        KeySpec::optional(
            "semicolons",
            Choice(&["deny", "strip", "keep"]),
            "What the app's server does with `;parameters` in a URL path.",
        ),
        KeySpec::optional(
            "selectors",
            ZeroOrMore(&Text),
            "Subject attributes that rules may name, as in `status:suspended`.",
        ),
        KeySpec::optional(
            "constants",
            ATTRIBUTES,
            "Bare names for conditions, which no request can change.",
        ),
        KeySpec::optional(
            "variables",
            Map(&Text),
            "Named CEL expressions, which conditions read by their bare names.",
        ),
        KeySpec::optional(
            "defaults",
            Record(&DEFAULTS),
            "Attributes used where a request gives none.",
        ),
        KeySpec::optional(
            "schema",
            Record(&SCHEMA),
            "The attributes, resource types, actions and roles that the policy may name.",
        ),
        KeySpec::optional(
            "proxy",
            Record(&proxy::PROXY),
            "Settings for requests that come through a proxy.",
        ),
    ],
};

pub static RULE: RecordSpec = RecordSpec {
    name: "a rule",
    fields: &[
        KeySpec::required("id", Text, "The id is unique in the whole policy."),
        KeySpec::required("effect", Choice(&["allow", "deny"]), "The effect is `allow` or `deny`."),
        KeySpec::required(
            "subjects",
            PATTERNS,
            "Who: \"*\", an id, `role:NAME`, `id:PATTERN` or `SELECTOR:VALUE`.",
        )
        .with_alias("subject"),
        KeySpec::required(
            "actions",
            PATTERNS,
            "What they do, in any letter case; \"*\" for anything.",
        )
        .with_alias("action"),
        KeySpec::optional(
            "resources",
            PATTERNS,
            "To what: `type:id` or a URL path; \"*\" for anything.",
        )
        .with_alias("resource"),
        KeySpec::optional("resource_roles", PATTERNS, "The resource must have one of these roles."),
        KeySpec::optional("tenants", PATTERNS, "The request must name one of these tenants."),
        KeySpec::optional(
            "hosts",
            PATTERNS,
            "The request must be for one of these hosts, on any port.",
        ),
        KeySpec::optional("except_subjects", PATTERNS, "Subjects that the rule does not match."),
        KeySpec::optional("except_actions", PATTERNS, "Actions that the rule does not match."),
        KeySpec::optional("except_resources", PATTERNS, "Resources that the rule does not match."),
        KeySpec::optional(
            "condition",
            Text,
            "A CEL expression. If it cannot be evaluated, a deny applies and an allow does not.",
        ),
        KeySpec::optional("priority", Integer, "Higher is stronger; the default is 0."),
        NOT_BEFORE,
        EXPIRES,
        KeySpec::optional("enabled", Flag, "False switches the rule off."),
        KeySpec::optional("dry_run", Flag, "Evaluated and reported, never enforced."),
        KeySpec::optional("audit", Flag, "Log every decision to which the rule applies."),
        KeySpec::optional("description", Text, "A note for authors."),
        KeySpec::optional("reason", Text, "Returned to the caller."),
        KeySpec::optional(
            "status",
            Integer,
            "For a deny, the HTTP status that a proxy answers with: 400 to 499.",
        ),
        KeySpec::optional("metadata", Map(&Text), "Strings returned to the caller."),
        KeySpec::optional(
            "ignore_warnings",
            ZeroOrMore(&Choice(WarningCode::NAMES)),
            "Codes of `veto check` warnings to silence for this rule.",
        ),
    ],
};

pub static ROLE: RecordSpec = RecordSpec {
    name: "a role",
    fields: &[KeySpec::optional(
        "inherits",
        OneOrMore(&Either(&[Text, Record(&PARENT)])),
        "Roles whose rules this one gets too.",
    )],
};

pub static PARENT: RecordSpec = RecordSpec {
    name: "an inherited role",
    fields: &[
        KeySpec::required("role", Text, "The role inherited."),
        KeySpec::optional("tenant", Text, "A pattern for the tenants in which it is inherited."),
    ],
};

pub static SUBJECT: RecordSpec = RecordSpec {
    name: "a subject",
    fields: &[
        KeySpec::optional(
            "roles",
            ZeroOrMore(&Either(&[Text, Record(&GRANT)])),
            "The roles granted; `[]` for none.",
        ),
        KeySpec::optional("attributes", ATTRIBUTES, "These beat the attributes of a request."),
        KeySpec::optional("type", Text, "A request that gives this id another type is invalid."),
    ],
};

pub static RESOURCE: RecordSpec = RecordSpec {
    name: "a resource",
    fields: &[
        KeySpec::optional(
            "roles",
            ZeroOrMore(&Either(&[Text, Record(&GRANT)])),
            "What `resource_roles` matches; `[]` for none.",
        ),
        KeySpec::optional("attributes", ATTRIBUTES, "These beat the attributes of a request."),
    ],
};

pub static GRANT: RecordSpec = RecordSpec {
    name: "a role grant",
    fields: &[
        KeySpec::required("role", Text, "The role granted."),
        KeySpec::optional("tenant", Text, "A pattern for the tenants in which it holds."),
        NOT_BEFORE,
        EXPIRES,
    ],
};

pub static DEFAULTS: RecordSpec = RecordSpec {
    name: "`defaults`",
    fields: &[
        KeySpec::optional("subject", ATTRIBUTES, "Default attributes of the subject."),
        KeySpec::optional("resource", ATTRIBUTES, "Default attributes of the resource."),
        KeySpec::optional("environment", ATTRIBUTES, "Default values of the environment."),
    ],
};

pub static SCHEMA: RecordSpec = RecordSpec {
    name: "`schema`",
    fields: &[
        KeySpec::optional("subject", ATTRIBUTES, "The type of each attribute of the subject."),
        KeySpec::optional(
            "environment",
            ATTRIBUTES,
            "The type of each value beside those that Veto and proxies provide.",
        ),
        KeySpec::optional(
            "resources",
            Map(&Record(&RESOURCE_TYPE)),
            "The resource types, by name.",
        ),
        KeySpec::optional("roles", ZeroOrMore(&Text), "The roles, as names or patterns."),
    ],
};

pub static RESOURCE_TYPE: RecordSpec = RecordSpec {
    name: "a resource type",
    fields: &[
        KeySpec::optional("actions", PATTERNS, "What can be done to it; left out, anything."),
        KeySpec::optional("attributes", ATTRIBUTES, "The type of each attribute."),
    ],
};
