//! The keys below `proxy`.

use crate::yaml::Kind::{Choice, Data, Either, Flag, Integer, List, Map, OneOrMore, Record, Text};
use crate::yaml::{KeySpec, Kind, RecordSpec};

pub static PROXY: RecordSpec = RecordSpec {
    name: "`proxy`",
    fields: &[
        KeySpec::optional(
            "identity",
            List(&Either(&[Record(&JWT), Record(&ENVOY_JWT), Record(&HEADERS), Record(&PEER)])),
            "Where the subject comes from; the first source that is present decides.",
        ),
        KeySpec::optional(
            "trusted_proxies",
            OneOrMore(&Text),
            "The IP ranges of the load balancers in front of the proxy, such as 10.0.0.0/8.",
        ),
        KeySpec::optional(
            "trusted_hops",
            Integer,
            "In place of `trusted_proxies`: how many proxies are in front; 0 for none.",
        ),
        KeySpec::optional(
            "invalid_credentials",
            Choice(&["deny", "anonymous"]),
            "Whether a request with a bad token is denied, or decided as an anonymous one.",
        ),
        KeySpec::optional(
            "sign_in",
            Record(&SIGN_IN),
            "Answer 401 where signing in could change a denial; `{}` will do.",
        ),
        KeySpec::optional(
            "upstream_headers",
            Map(&Text),
            "Headers for the app, each with a CEL expression for its value.",
        ),
    ],
};

pub static SIGN_IN: RecordSpec = RecordSpec {
    name: "`sign_in`",
    fields: &[
        KeySpec::optional("challenge", Text, "The value of `WWW-Authenticate` in a 401."),
        KeySpec::optional(
            "redirect",
            Text,
            "Where to send a browser; `{url}` stands for the page that it asked for.",
        ),
    ],
};

const ID_CLAIM: KeySpec =
    KeySpec::optional("id_claim", Text, "The claim that holds the id; the default is `sub`.");
const ID_PREFIX: KeySpec = KeySpec::optional(
    "id_prefix",
    Text,
    "Put before the id; with several issuers each needs its own.",
);
const LOWERCASE_ID: KeySpec =
    KeySpec::optional("lowercase_id", Flag, "Put the id in lower case (ASCII only).");
static ROLES_ITEM: Kind = Either(&[Text, Record(&ROLES)]);
const ROLES_CLAIM: KeySpec = KeySpec::optional(
    "roles_claim",
    OneOrMore(&ROLES_ITEM),
    "The claim that holds the roles, or a list of such claims: a name or a dotted path.",
);
const TENANT_CLAIM: KeySpec = KeySpec::optional(
    "tenant_claim",
    Text,
    "The claim that holds the tenant: a name or a dotted path.",
);

pub static JWT: RecordSpec = RecordSpec {
    name: "a `jwt` source",
    fields: &[
        KeySpec::required("from", Choice(&["jwt"]), "A bearer token, verified by Veto."),
        KeySpec::optional(
            "issuer",
            OneOrMore(&Text),
            "The token's `iss` must be exactly this, or one of these spellings.",
        ),
        KeySpec::optional(
            "issuer_pattern",
            Text,
            "In place of `issuer`, one for each tenant: `{tid}` in it stands for the claim `tid`.",
        ),
        KeySpec::optional(
            "any_tenant",
            Flag,
            "Accept every tenant of `issuer_pattern`, though anyone can found one.",
        ),
        KeySpec::optional(
            "audience",
            OneOrMore(&Text),
            "The token's `aud` must name this, or one of these.",
        ),
        KeySpec::optional(
            "audience_claim",
            Text,
            "The claim that names the audience; the default is `aud`.",
        ),
        KeySpec::optional(
            "any_audience",
            Flag,
            "In place of `audience`: accept tokens that are meant for any app.",
        ),
        KeySpec::optional(
            "jwks",
            Text,
            "The key set: a file relative to this one, or an https URL; \
             the default is OpenID discovery.",
        ),
        KeySpec::optional(
            "insecure_http",
            Flag,
            "Allow plain HTTP to the key set or the discovery document, as inside a mesh.",
        ),
        KeySpec::optional(
            "token",
            OneOrMore(&Record(&TOKEN_PLACE)),
            "Where to look for the token, in order; the default is `Authorization: Bearer`.",
        ),
        KeySpec::optional(
            "token_type",
            Text,
            "The `typ` that the token's header must have, such as `at+jwt`.",
        ),
        KeySpec::optional(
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

pub static TOKEN_PLACE: RecordSpec = RecordSpec {
    name: "a place for a token",
    fields: &[
        KeySpec::optional("header", Text, "The header that holds the token."),
        KeySpec::optional(
            "scheme",
            Text,
            "The word before the token in that header, such as `Bearer`.",
        ),
        KeySpec::optional("cookie", Text, "The cookie that holds the token."),
        KeySpec::optional("query", Text, "The query parameter that holds the token."),
    ],
};

pub static ROLES: RecordSpec = RecordSpec {
    name: "a roles claim",
    fields: &[
        KeySpec::required("claim", Text, "The claim's name, or a dotted path."),
        KeySpec::optional("prefix", Text, "Put before each of its roles."),
        KeySpec::optional("keys", Flag, "The claim is a map, and its keys are the roles."),
    ],
};

pub static ENVOY_JWT: RecordSpec = RecordSpec {
    name: "an `envoy_jwt` source",
    fields: &[
        KeySpec::required(
            "from",
            Choice(&["envoy_jwt"]),
            "Claims verified by Envoy's jwt_authn filter.",
        ),
        KeySpec::required("key", Text, "The provider's `payload_in_metadata`."),
        ID_CLAIM,
        ID_PREFIX,
        LOWERCASE_ID,
        ROLES_CLAIM,
        TENANT_CLAIM,
    ],
};

pub static HEADERS: RecordSpec = RecordSpec {
    name: "a `headers` source",
    fields: &[
        KeySpec::required(
            "from",
            Choice(&["headers"]),
            "Headers set by something that authenticated the user.",
        ),
        KeySpec::required("id", Text, "The header that holds the id."),
        LOWERCASE_ID,
        KeySpec::optional("roles", Text, "The header that holds the roles."),
        KeySpec::optional(
            "roles_separator",
            Text,
            "What stands between two roles; the default is a comma.",
        ),
        KeySpec::optional("tenant", Text, "The header that holds the tenant."),
        KeySpec::optional(
            "trusted_peers",
            OneOrMore(&Text),
            "The mTLS peers that may send the headers; required unless this is the only source.",
        ),
    ],
};

pub static PEER: RecordSpec = RecordSpec {
    name: "a `peer` source",
    fields: &[
        KeySpec::required("from", Choice(&["peer"]), "The mTLS principal, such as a SPIFFE id."),
        KeySpec::optional(
            "only",
            OneOrMore(&Text),
            "The workloads that count as callers. The default is all.",
        ),
        KeySpec::optional(
            "except",
            OneOrMore(&Text),
            "Peers that only pass requests on, such as gateways.",
        ),
    ],
};
