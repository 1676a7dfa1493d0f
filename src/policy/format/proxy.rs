//! The keys below `proxy`.

use crate::yaml::Kind::{Choice, Data, Either, Flag, Integer, List, Map, OneOrMore, Record, Text};
use crate::yaml::{Field, Kind, Shape};

pub static PROXY: Shape = Shape {
    name: "`proxy`",
    fields: &[
        Field::optional(
            "identity",
            List(&Either(&[Record(&JWT), Record(&ENVOY_JWT), Record(&HEADERS), Record(&PEER)])),
            "Where the subject comes from; the first source that is present decides.",
        ),
        Field::optional(
            "trusted_proxies",
            OneOrMore(&Text),
            "The IP ranges of the load balancers in front of the proxy, such as 10.0.0.0/8.",
        ),
        Field::optional(
            "trusted_hops",
            Integer,
            "In place of `trusted_proxies`: how many proxies are in front; 0 for none.",
        ),
        Field::optional(
            "invalid_credentials",
            Choice(&["deny", "anonymous"]),
            "Whether a request with a bad token is denied, or decided as an anonymous one.",
        ),
        Field::optional(
            "sign_in",
            Record(&SIGN_IN),
            "Answer 401 where signing in could change a denial; `{}` will do.",
        ),
        Field::optional(
            "upstream_headers",
            Map(&Text),
            "Headers for the app, each with a CEL expression for its value.",
        ),
    ],
};

pub static SIGN_IN: Shape = Shape {
    name: "`sign_in`",
    fields: &[
        Field::optional("challenge", Text, "The value of `WWW-Authenticate` in a 401."),
        Field::optional(
            "redirect",
            Text,
            "Where to send a browser; `{url}` stands for the page that it asked for.",
        ),
    ],
};

const ID_CLAIM: Field =
    Field::optional("id_claim", Text, "The claim that holds the id; the default is `sub`.");
const ID_PREFIX: Field = Field::optional(
    "id_prefix",
    Text,
    "Put before the id; with several issuers each needs its own.",
);
const LOWERCASE_ID: Field =
    Field::optional("lowercase_id", Flag, "Put the id in lower case (ASCII only).");
static ROLES_ITEM: Kind = Either(&[Text, Record(&ROLES)]);
const ROLES_CLAIM: Field = Field::optional(
    "roles_claim",
    OneOrMore(&ROLES_ITEM),
    "The claim that holds the roles, or a list of such claims: a name or a dotted path.",
);
const TENANT_CLAIM: Field = Field::optional(
    "tenant_claim",
    Text,
    "The claim that holds the tenant: a name or a dotted path.",
);

pub static JWT: Shape = Shape {
    name: "a `jwt` source",
    fields: &[
        Field::required("from", Choice(&["jwt"]), "A bearer token, verified by Veto."),
        Field::optional(
            "issuer",
            OneOrMore(&Text),
            "The token's `iss` must be exactly this, or one of these spellings.",
        ),
        Field::optional(
            "issuer_pattern",
            Text,
            "In place of `issuer`, one for each tenant: `{tid}` in it stands for the claim `tid`.",
        ),
        Field::optional(
            "any_tenant",
            Flag,
            "Accept every tenant of `issuer_pattern`, though anyone can found one.",
        ),
        Field::optional(
            "audience",
            OneOrMore(&Text),
            "The token's `aud` must name this, or one of these.",
        ),
        Field::optional(
            "audience_claim",
            Text,
            "The claim that names the audience; the default is `aud`.",
        ),
        Field::optional(
            "any_audience",
            Flag,
            "In place of `audience`: accept tokens that are meant for any app.",
        ),
        Field::optional(
            "jwks",
            Text,
            "The key set: a file relative to this one, or an https URL; the default is OpenID discovery.",
        ),
        Field::optional(
            "insecure_http",
            Flag,
            "Allow plain HTTP to the key set or the discovery document, as inside a mesh.",
        ),
        Field::optional(
            "token",
            OneOrMore(&Record(&TOKEN_PLACE)),
            "Where to look for the token, in order; the default is `Authorization: Bearer`.",
        ),
        Field::optional(
            "token_type",
            Text,
            "The `typ` that the token's header must have, such as `at+jwt`.",
        ),
        Field::optional(
            "required_claims",
            Map(&Data),
            "The value that each of these claims must have, or a list of acceptable values.",
        ),
        ID_CLAIM,
        ID_PREFIX,
        LOWERCASE_ID,
        ROLES_CLAIM,
        TENANT_CLAIM,
    ],
};

pub static TOKEN_PLACE: Shape = Shape {
    name: "a place for a token",
    fields: &[
        Field::optional("header", Text, "The header that holds the token."),
        Field::optional(
            "scheme",
            Text,
            "The word before the token in that header, such as `Bearer`.",
        ),
        Field::optional("cookie", Text, "The cookie that holds the token."),
        Field::optional("query", Text, "The query parameter that holds the token."),
    ],
};

pub static ROLES: Shape = Shape {
    name: "a roles claim",
    fields: &[
        Field::required("claim", Text, "The claim's name, or a dotted path."),
        Field::optional("prefix", Text, "Put before each of its roles."),
        Field::optional("keys", Flag, "The claim is a map, and its keys are the roles."),
    ],
};

pub static ENVOY_JWT: Shape = Shape {
    name: "an `envoy_jwt` source",
    fields: &[
        Field::required(
            "from",
            Choice(&["envoy_jwt"]),
            "Claims verified by Envoy's jwt_authn filter.",
        ),
        Field::required("key", Text, "The provider's `payload_in_metadata`."),
        ID_CLAIM,
        ID_PREFIX,
        LOWERCASE_ID,
        ROLES_CLAIM,
        TENANT_CLAIM,
    ],
};

pub static HEADERS: Shape = Shape {
    name: "a `headers` source",
    fields: &[
        Field::required(
            "from",
            Choice(&["headers"]),
            "Headers set by something that authenticated the user.",
        ),
        Field::required("id", Text, "The header that holds the id."),
        LOWERCASE_ID,
        Field::optional("roles", Text, "The header that holds the roles."),
        Field::optional(
            "roles_separator",
            Text,
            "What stands between two roles; the default is a comma.",
        ),
        Field::optional("tenant", Text, "The header that holds the tenant."),
        Field::optional(
            "trusted_peers",
            OneOrMore(&Text),
            "The mTLS peers that may send the headers; required unless this is the only source.",
        ),
    ],
};

pub static PEER: Shape = Shape {
    name: "a `peer` source",
    fields: &[
        Field::required("from", Choice(&["peer"]), "The mTLS principal, such as a SPIFFE id."),
        Field::optional(
            "only",
            OneOrMore(&Text),
            "The workloads that count as callers. The default is all.",
        ),
        Field::optional(
            "except",
            OneOrMore(&Text),
            "Peers that only pass requests on, such as gateways.",
        ),
    ],
};
