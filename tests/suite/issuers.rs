//! Tokens in the shapes and places that real issuers and apps use.

use serde_json::{Value, json};

use crate::support::check::context;
use crate::support::http::Headers;
use crate::support::issuer::{Key, claims, key_set};
use crate::support::peers::{Proxy, Shipped};
use crate::support::{Folder, Sidecar, allowing, assert_holds, policy, repository};

const ISSUER: &str = "issuer: 'https://id.example.com', audience: shop";

struct Setup {
    sidecar: Sidecar,
    key: Key,
    _folder: Folder,
}

fn sources(each: &[&str]) -> String {
    let sources: Vec<_> =
        each.iter().map(|it| format!("{{from: jwt, jwks: keys.json, {it}}}")).collect();
    format!("proxy: {{identity: [{}]}}\n", sources.join(", "))
}

impl Setup {
    fn new(each: &[&str]) -> Self {
        Self::with_policy(&(allowing("GET") + &sources(each)))
    }

    fn with_policy(text: &str) -> Self {
        let (folder, key) = (Folder::with_policy(text), Key::new("one", "EdDSA"));
        folder.write("policy/keys.json", key_set(&[&key]));
        let sidecar = Sidecar::start(&folder, "policy --log-decisions all --log-attributes");
        Self { sidecar, key, _folder: folder }
    }

    /// Each token gives this subject, or else a 401 whose reason holds the text after the `!`.
    #[track_caller]
    fn assert_tokens(&self, cases: &[(Value, &str)]) {
        for (changes, expected) in cases {
            self.assert_outcome(
                self.sidecar.check_token(&self.key.token(changes.clone())),
                expected,
                changes,
            );
        }
    }

    #[track_caller]
    fn assert_outcome(
        &self,
        (status, text): (i32, String),
        expected: &str,
        case: impl std::fmt::Debug,
    ) {
        match expected.strip_prefix('!') {
            Some(fault) => {
                assert!(status == 401 && text.contains(fault), "{case:?}: {status} {text}")
            }
            None => assert_eq!((status, &*text), (200, expected), "{case:?}"),
        }
    }

    fn last_roles(&self, lines: usize) -> Value {
        self.sidecar.decisions(lines)[lines - 1]["request"]["subject"]["roles"].clone()
    }
}

#[test]
fn cognito_and_google() {
    let setup = Setup::new(&[
        "issuer: cognito, audience: app, audience_claim: client_id, required_claims: {token_use: access}, id_prefix: c/",
        "issuer: ['https://accounts.example', accounts.example], any_audience: true, id_claim: email, lowercase_id: true, \
         required_claims: {email_verified: true, amr: [mfa, hwk]}, id_prefix: G/",
    ]);
    let google = |iss: &str, verified: Value, amr: Value| json!({"iss": iss, "aud": null, "email": "Ann@É.example", "email_verified": verified, "amr": amr});
    setup.assert_tokens(&[
        (
            json!({"iss": "cognito", "aud": null, "client_id": "app", "token_use": "access"}),
            "c/ann",
        ),
        (json!({"iss": "cognito", "aud": "app", "token_use": "access"}), "!audience"),
        (json!({"iss": "cognito", "client_id": "app", "token_use": "id"}), "!required claim"),
        (google("accounts.example", json!(true), json!(["pwd", "hwk"])), "G/ann@É.example"),
        (google("https://accounts.example", json!(true), json!("mfa")), "G/ann@É.example"),
        (google("accounts.example", json!("true"), json!("mfa")), "!required claim"),
        (google("accounts.example", json!(null), json!("mfa")), "!required claim"),
        (google("accounts.example", json!(true), json!([])), "!required claim"),
    ]);
}

#[test]
fn entra_keeps_tenants_apart_and_too_many_groups_lift_no_deny() {
    let pattern = "issuer_pattern: 'https://login.example/{tid}/v2.0', audience: shop";
    let of = |tenant: &str, claimed: &str| json!({"iss": format!("https://login.example/{tenant}/v2.0"), "tid": claimed});
    let ours = format!("{pattern}, required_claims: {{tid: [a, b]}}");
    Setup::new(&[&ours]).assert_tokens(&[
        (of("a", "a"), "a/ann"),
        (of("b", "a"), "!issuer"),
        (of("c", "c"), "!required claim"),
    ]);
    Setup::new(&[&format!("{pattern}, any_tenant: true")])
        .assert_tokens(&[(of("c", "c"), "c/ann"), (of("a/x", "a/x"), "!issuer")]);

    let open = "id: open, effect: allow, subjects: '*', actions: GET, resources: /";
    let deny = "id: ban, effect: deny, actions: GET, resources: /";
    for (ban, roles_claim, settings, if_left_out) in [
        ("subjects: 'role:banned'", ", roles_claim: groups", "", 401),
        ("subjects: 'groups:banned'", "", "selectors: [groups]\n", 401),
        (
            "subjects: '*', condition: \"has(subject.groups) && 'banned' in subject.groups\"",
            "",
            "",
            403,
        ),
        ("subjects: 'role:banned'", ", roles_claim: roles", "", 200),
    ] {
        let text = policy(&[open, &format!("{deny}, {ban}")]) + settings;
        let setup = Setup::with_policy(&(text + &sources(&[&format!("{ISSUER}{roles_claim}")])));
        let tokens =
            [json!({}), json!({"hasgroups": true}), json!({"_claim_names": {"groups": "src1"}})];
        let statuses = tokens.map(|changes| setup.sidecar.check_token(&setup.key.token(changes)).0);
        assert_eq!(statuses, [200, if_left_out, if_left_out], "{ban}");
    }
}

#[test]
fn roles_come_from_several_claims_and_from_the_keys_of_a_map() {
    let claims =
        "[realm_access.roles, {claim: scope, prefix: 'scope/'}, {claim: 'urn:roles', keys: true}]";
    let setup = Setup::new(&[&format!("{ISSUER}, roles_claim: {claims}")]);
    let all = json!({"realm_access": {"roles": ["a"]}, "scope": "b c", "urn:roles": {"d": {"1": "org"}, "e": null}});
    setup.assert_tokens(&[
        (all, "ann"),
        (json!({"realm_access": {"roles": {"a": 1}}}), "!roles claim"),
    ]);
    assert_eq!(setup.last_roles(1), json!(["a", "scope/b", "scope/c", "d", "e"]));

    let headers = "proxy: {identity: [{from: headers, id: x-user, lowercase_id: true, roles: x-groups, roles_separator: '|'}]}";
    let setup = Setup::with_policy(&(allowing("GET") + headers));
    let check = |headers: Headers<'_>| setup.sidecar.check(context("GET", "/", headers, ""));
    setup.assert_outcome(check(&[("x-user", "Ann"), ("x-groups", "cn=a,dc=b | c")]), "ann", ());
    assert_eq!(setup.last_roles(1), json!(["cn=a,dc=b", "c"]));
    setup.assert_outcome(
        check(&[("x-user", "ann"), ("x_groups", "admin")]),
        "!another spelling",
        (),
    );
}

#[test]
fn a_token_of_another_type_is_invalid() {
    let [any, typed] = [ISSUER.to_owned(), format!("{ISSUER}, token_type: application/AT+jwt")]
        .map(|it| Setup::new(&[&it]));
    for (typ, if_any, if_typed) in [
        (json!("at+JWT"), "ann", "ann"),
        (json!("Application/at+jwt"), "ann", "ann"),
        (json!("JWT"), "ann", "!`typ`"),
        (json!(null), "ann", "!`typ`"),
        (json!("Logout+jwt"), "!logout", "!logout"),
        (json!("application/secevent+jwt"), "!security event", "!security event"),
    ] {
        for (setup, expected) in [(&any, if_any), (&typed, if_typed)] {
            let token = setup.key.sign(json!({"alg": "EdDSA", "typ": typ}), claims(json!({})));
            setup.assert_outcome(setup.sidecar.check_token(&token), expected, &typ);
        }
    }
    any.assert_tokens(&[(
        json!({"events": {"http://schemas.openid.net/event/backchannel-logout": {}}}),
        "!logout",
    )]);
}

#[test]
fn a_token_that_is_bound_to_a_key_is_no_bearer_token() {
    Setup::new(&[ISSUER]).assert_tokens(&[
        (json!({"cnf": {"jkt": "a"}}), "!DPoP"),
        (json!({"cnf": {"jwk": {"kty": "EC"}}}), "!bound to a key"),
        (json!({"cnf": {"x5t#S256": "a", "jkt": "a"}}), "!bound to a key"),
        (json!({"cnf": "a"}), "!bound to a key"),
        (json!({"cnf": {"x5t#S256": "a"}}), "ann"),
    ]);
}

#[test]
fn an_id_token_of_keycloak_does_not_pass_for_a_subject_without_roles() {
    let with_roles =
        format!("{ISSUER}, roles_claim: [realm_access.roles, resource_access.shop.roles]");
    Setup::new(&[&with_roles]).assert_tokens(&[
        (json!({"typ": "ID"}), "!an ID token"),
        (json!({"typ": "ID", "resource_access": {"account": {"roles": ["a"]}}}), "!an ID token"),
        (json!({"typ": "ID", "realm_access": {"roles": ["a"]}, "resource_access": {}}), "ann"),
        (json!({"typ": "Bearer"}), "ann"),
    ]);
    for source in [ISSUER, &format!("{with_roles}, required_claims: {{typ: ID}}")] {
        Setup::new(&[source]).assert_tokens(&[(json!({"typ": "ID"}), "ann")]);
    }
}

#[test]
fn the_recipes_refuse_the_other_tokens_of_their_issuers() {
    let recipes = std::fs::read_to_string(repository("docs/recipes/tokens.md")).unwrap();
    for (file, access_token, other_token) in [
        ("keycloak", "typ=Bearer", "typ=ID --claim 'realm_access={\"roles\":[]}'"),
        ("auth0", "scope=a", "aud=your-client-id"),
        ("entra", "oid=a --claim azp=your-front-ends-client-id", "oid=a"),
        ("cognito", "token_use=access", "token_use=id"),
        (
            "google",
            "email=a --claim email_verified=true --claim hd=example.com",
            "email=a --claim email_verified=true",
        ),
    ] {
        let (_, from_block) = recipes.split_once(&format!("# {file}.yaml\n")).unwrap();
        let folder = Folder::with_policy(allowing("GET"));
        folder.write("policy/identity.yaml", from_block.split("```").next().unwrap());
        let eval =
            |claims| folder.veto(&format!("eval policy --url / --claim sub=ann --claim {claims}"));
        eval(access_token).expect(0, &["ALLOW"]);
        eval(other_token).expect(1, &["invalid_token"]);
    }
}

#[test]
fn every_token_in_a_listed_header_or_parameter_must_be_valid() {
    let identity = sources(&[
        "issuer: web, audience: shop, id_prefix: web/, token: [{cookie: sid}, {header: authorization, scheme: Bearer}, {query: t}]",
        "issuer: iap, audience: shop, id_prefix: iap/, token: {header: x-pass}",
    ]);
    let identity = identity
        .replace("identity: [", "invalid_credentials: anonymous, identity: [{from: peer}, ");
    let setup = Setup::with_policy(&(allowing("GET") + &identity));
    let [ann, iap] = ["web", "iap"].map(|iss| setup.key.token(json!({"iss": iss})));
    let forged = Key::new("one", "EdDSA").token(json!({"iss": "web", "sub": "root"}));
    let cookie = format!("sid={ann}");
    let cookie = ("cookie", &*cookie);
    let [good_bearer, forged_bearer] = [&ann, &forged].map(|token| format!("Bearer {token}"));
    let cases: [(&str, Headers<'_>, &str, &str); 16] = [
        ("/", &[cookie, ("authorization", &format!("Token {forged}"))], "", "!signature"),
        ("/", &[cookie, ("authorization", &format!("Bearer{forged}"))], "", "!signature"),
        ("/", &[("cookie", "sid=stale"), ("authorization", &good_bearer)], "", "web/ann"),
        ("/?t=hunter2", &[("cookie", "sid=stale"), ("x-pass", &iap)], "", "!malformed"),
        ("/", &[cookie, ("authorization", &good_bearer), ("x-pass", &iap)], "", "web/ann"),
        ("/", &[cookie, ("authorization", "Basic YTpi")], "", "web/ann"),
        ("/", &[cookie, ("authorization", &forged_bearer)], "", "!signature"),
        (&format!("/?t={forged}"), &[cookie], "", "!signature"),
        ("/", &[cookie, ("x-pass", "hunter2")], "", "!malformed"),
        ("/", &[cookie, ("x_pass", "hunter2")], "", "!another spelling"),
        (&format!("/?t={iap}"), &[cookie], "", "!not accepted from where"),
        ("/", &[("authorization", &forged_bearer)], "spiffe://a/b", "!signature"),
        ("/", &[("cookie", "sid=stale")], "spiffe://a/b", "spiffe://a/b"),
        // A bad token makes a request anonymous only if the app can find no good one in it.
        ("/?t=hunter2", &[("cookie", "sid=stale; sid=older")], "", ""),
        (&format!("/?t={ann}"), &[("cookie", "sid=stale")], "", "!malformed"),
        ("/", &[cookie, ("cookie", "sid=stale")], "", "!repeated"),
    ];
    for (target, headers, peer, expected) in cases {
        let outcome = setup.sidecar.check(context("GET", target, headers, peer));
        setup.assert_outcome(outcome, expected, (target, headers));
    }
}

#[test]
#[ignore = "needs Envoy"]
fn through_envoy_no_forged_token_reaches_the_app_beside_a_good_cookie() {
    let places = "token: [{cookie: session}, {header: authorization, scheme: Bearer}]";
    let setup = Setup::new(&[&format!("{ISSUER}, {places}")]);
    let cookie = format!("session={}", setup.key.token(json!({})));
    let forged = format!("Bearer {}", Key::new("one", "EdDSA").token(json!({"sub": "root"})));
    for shipped in [Shipped::EnvoyGrpc, Shipped::EnvoyHttp] {
        let envoy = Proxy::new(shipped, &setup.sidecar, &[]);
        assert_eq!(envoy.get("/", &[("cookie", &cookie)]).status, 200);
        assert_eq!(envoy.get("/", &[("cookie", &cookie), ("authorization", &forged)]).status, 401);
    }
}

#[test]
fn a_token_counts_only_in_its_own_sources_places_and_is_never_logged() {
    let setup = Setup::new(&[
        "issuer: web, audience: shop, id_prefix: web/, token: [{header: authorization, scheme: Bearer}, {cookie: sid}, {query: t}]",
        "issuer: iap, audience: shop, id_prefix: iap/, token: {header: X-Pass}",
    ]);
    let [ann, bob, iap] = [("web", "ann"), ("web", "bob"), ("iap", "cy")]
        .map(|(iss, sub)| setup.key.token(json!({"iss": iss, "sub": sub})));
    let cases: [(&str, Headers<'_>, &str); 17] = [
        ("/", &[("cookie", &format!("a=1; sid={ann}; b"))], "web/ann"),
        ("/", &[("cookie", &format!("a=1,sid=\"{ann}\""))], "web/ann"),
        (&format!("/?%74={ann}"), &[("cookie", "sid=")], "web/ann"),
        (&format!("/?t={bob}"), &[("cookie", &format!("sid={ann}"))], "web/ann"),
        ("/", &[("authorization", &format!("Bearer {bob}")), ("cookie", "sid=hunter2")], "web/bob"),
        ("/", &[("x-pass", &iap)], "iap/cy"),
        ("/", &[("cookie", &format!("xsid={ann}"))], ""),
        // Both of these tokens are in the cache by now.
        ("/", &[("x-pass", &ann)], "!not accepted from where"),
        ("/", &[("cookie", &format!("sid={iap}"))], "!not accepted from where"),
        (&format!("/?t={ann}"), &[("cookie", "sid=hunter2")], "!malformed"),
        ("/?t=hunter2", &[], "!malformed"),
        ("/", &[("x-pass", "hunter2")], "!malformed"),
        ("/", &[("cookie", &format!("sid={ann}; sid="))], "!repeated"),
        ("/", &[("cookie", &format!("sid={ann}")), ("cookie", &format!("sid={bob}"))], "!repeated"),
        (&format!("/?t={ann}&t={ann}"), &[], "!repeated"),
        ("/", &[("x-pass", &iap), ("x-pass", &iap)], "!repeated"),
        ("/", &[("x_pass", "hunter2")], "!another spelling"),
    ];
    for (target, headers, expected) in cases {
        setup.assert_outcome(
            setup.sidecar.check(context("GET", target, headers, "")),
            expected,
            (target, headers),
        );
    }
    setup.sidecar.decisions(cases.len());
    let logs = setup.sidecar.process.stdout() + &setup.sidecar.process.stderr();
    assert!(!logs.contains("eyJ") && !logs.contains("hunter2"), "{logs}");
}

#[test]
fn the_log_says_what_was_expected_and_what_came() {
    let setup = Setup::new(&[ISSUER]);
    let stranger = Key::new("two", "EdDSA");
    let (_, body) = setup.sidecar.check_token(&stranger.token(json!({"aud": ["a", "b"]})));
    setup.sidecar.check_token(&setup.key.token(json!({"iss": "x".repeat(5_000)})));
    let lines = setup.sidecar.decisions(2);
    let expected = json!({
        "error": "no known key has signed the token",
        "iss": {"expected": "https://id.example.com", "got": "https://id.example.com"},
        "aud": {"expected": "shop", "got": "a, b"},
        "kid": {"expected": "one", "got": "two"},
    });
    assert_eq!(lines[0]["token"], expected);
    assert_eq!(lines[1]["token"]["iss"]["got"], "x".repeat(200) + "…");
    assert!(!body.contains("shop"), "{body}");
}

#[test]
fn the_log_names_an_unmet_claim_and_the_client_is_not_told() {
    let setup = Setup::new(&[&format!("{ISSUER}, required_claims: {{hd: a, use: access}}")]);
    let token = setup.key.token(json!({"hd": "private.example", "use": "access"}));
    let (_, body) = setup.sidecar.check_token(&token);
    let line = &setup.sidecar.decisions(1)[0];
    assert_eq!(line["token"]["unmet_claims"], json!(["hd"]));
    assert!(!line.to_string().contains("private.example") && !body.contains("hd"), "{body}");
}

#[test]
fn unsafe_or_unclear_settings_are_refused_or_warned_of() {
    let pattern = "issuer_pattern: 'https://a/{tid}'";
    for (source, fault) in [
        (&*format!("{pattern}, audience: a, jwks: k"), "any_tenant: true"),
        (&format!("{pattern}, any_tenant: true, audience: a"), "needs `jwks`"),
        (
            &format!("{pattern}, any_tenant: true, any_audience: true, jwks: k"),
            "cannot be used with",
        ),
        (&format!("{pattern}, issuer: a, audience: a, jwks: k"), "both set"),
        ("issuer_pattern: 'https://*', audience: a, jwks: k", "needs a `{name}`"),
        ("issuer: a, jwks: k", "needs `audience`"),
        ("issuer: a, any_audience: false, jwks: k", "needs `audience`"),
        ("issuer: 'http://keycloak', audience: a", "insecure_http"),
        ("issuer: a, audience: a, jwks: 'http://keycloak/k'", "insecure_http"),
        (
            "issuer: a, audience: a, jwks: k, token: {header: a, cookie: b}",
            "one header, one cookie",
        ),
        ("issuer: a, audience: a, jwks: k, token: []", "empty"),
        ("issuer: a, audience: a, jwks: k, required_claims: {a: {b: 1}}", "dotted path"),
    ] {
        let text = format!("version: 1\nproxy: {{identity: [{{from: jwt, {source}}}]}}");
        assert_holds(&veto::Engine::from_yaml(&text).expect_err(source).to_string(), &[fault]);
    }

    let rule = "id: ban, effect: deny, subjects: ['Staff/Ann@*', 'spiffe://a/B', Staff/bob], actions: GET, resources: /";
    let source = "{from: envoy_jwt, key: k, id_prefix: Staff/, lowercase_id: true}, {from: peer}";
    let text =
        policy(&[rule]) + &format!("subjects: {{Staff/Cy: {{}}}}\nproxy: {{identity: [{source}]}}");
    Folder::with_policy(text)
        .veto("check policy --strict")
        .expect(1, &["write `Staff/ann@*`", "write `Staff/cy`", "2 warnings"]);
}
