//! What the proxy doors answer: asking to sign in, a deny's status, and upstream headers.

use serde_json::json;

use crate::support::check::{context, envoy};
use crate::support::http::{self, Headers};
use crate::support::issuer::{Key, SOURCE, key_set};
use crate::support::{Folder, Sidecar, assert_holds, policy};

const RULES: [&str; 8] = [
    "id: public, effect: allow, subjects: '*', actions: GET, resources: /public",
    "id: members, effect: allow, subjects: 'id:*', actions: '*', resources: /*",
    "id: closed, effect: deny, subjects: '*', actions: '*', resources: /closed, reason: Closed.",
    "id: staff, effect: deny, subjects: '*', except_subjects: 'role:staff', actions: '*', resources: [/staff, /closed], reason: Staff., priority: 1",
    "id: mfa, effect: deny, subjects: '*', actions: '*', resources: /mfa, condition: '!subject.mfa', reason: Secret.",
    "id: hide, effect: deny, subjects: '*', except_subjects: 'role:ops', actions: '*', resources: /hidden, status: 404",
    "id: again, effect: deny, subjects: '*', actions: '*', resources: /again, status: 401, reason: Again.",
    "id: trial, effect: deny, subjects: '*', actions: '*', resources: /trial, dry_run: true",
];

fn start(text: &str, settings: &str, flags: &str) -> (Sidecar, Key, Folder) {
    let identity = format!(
        "[{{{SOURCE}, jwks: keys.json, token: [{{header: authorization, scheme: Bearer}}, {{query: t}}]}}, {{from: peer}}]"
    );
    let folder = Folder::with_policy(format!("{text}proxy: {{identity: {identity}, {settings}}}"));
    let key = Key::new("one", "EdDSA");
    folder.write("policy/keys.json", key_set(&[&key]));
    (Sidecar::start(&folder, format!("policy {flags}").trim()), key, folder)
}

fn ask(sidecar: &Sidecar, method: &str, target: &str, headers: Headers<'_>) -> http::Response {
    let own = [
        ("x-forwarded-method", method),
        ("x-forwarded-uri", target),
        ("x-forwarded-proto", "https"),
    ];
    http::get(&sidecar.http, "/forward-auth", &[&own, headers].concat())
}

#[test]
fn an_anonymous_denial_is_a_401_wherever_signing_in_could_help() {
    let (sidecar, key, _folder) = start(&policy(&RULES), "sign_in: {}", "");
    let (released, ..) = start(&policy(&RULES), "", "");
    let bearer = format!("Bearer {}", key.token(json!({"mfa": false})));
    for (path, anonymous, reason, without_sign_in, signed_in) in [
        ("/other", 401, "", 401, 200),
        ("/trial", 401, "", 401, 200),
        ("/staff", 401, "", 403, 403),
        ("/mfa", 401, "", 403, 403),
        ("/closed", 403, "Staff.", 403, 403),
        ("/hidden", 404, "", 404, 404),
        ("/again", 401, "Again.", 401, 401),
        ("/a/../b", 403, "the path has a `.` or `..` segment", 403, 403),
    ] {
        let response = ask(&sidecar, "GET", path, &[]);
        assert_eq!(
            (response.status, &response.json()["reason"]),
            (anonymous, &json!(reason)),
            "{path}"
        );
        assert_eq!(
            response.header("www-authenticate"),
            (anonymous == 401).then_some("Bearer realm=\"veto\"")
        );
        assert_eq!(ask(&released, "GET", path, &[]).status, without_sign_in, "{path}");
        assert_eq!(
            ask(&sidecar, "GET", path, &[("authorization", &bearer)]).status,
            signed_in,
            "{path}"
        );
    }
}

#[test]
fn under_priorities_a_deny_for_everyone_may_be_outranked_by_signing_in() {
    let rules = [
        "id: rest, effect: deny, subjects: '*', actions: '*', resources: /*",
        "id: admins, effect: allow, subjects: 'role:admin', actions: '*', resources: /admin, priority: 1",
    ];
    let (sidecar, _, _folder) =
        start(&(policy(&rules) + "combining: priority\n"), "sign_in: {}", "");
    assert_eq!(["/admin", "/other"].map(|path| ask(&sidecar, "GET", path, &[]).status), [401, 403]);
}

#[test]
fn a_browser_is_redirected_and_other_clients_get_the_challenge() {
    let sign_in =
        "sign_in: {challenge: 'Bearer scope=\"a\"', redirect: 'https://login.test/?rd={url}'}";
    let (sidecar, _, _folder) = start(&policy(&RULES), sign_in, "");
    let (html, host) =
        (("accept", "application/xml, Text/HTML;q=0.9"), ("x-forwarded-host", "shop.test:8443"));
    let redirected = ask(&sidecar, "GET", "/a%20b?t=junk&x=\"1\"&y", &[html, host]);
    let expected =
        "https://login.test/?rd=https%3A%2F%2Fshop.test%3A8443%2Fa%2520b%3Fx%3D%221%22%26y";
    assert_eq!((redirected.status, redirected.header("location")), (302, Some(expected)));

    let cases: [(&str, &str, Headers<'_>, &str); 4] = [
        ("POST", "/a", &[html, host], "Bearer scope=\"a\""),
        ("GET", "/a", &[("accept", "*/*"), host], "Bearer scope=\"a\""),
        ("GET", "/a", &[html, ("x-forwarded-host", "shop.test@evil.test")], "Bearer scope=\"a\""),
        ("GET", "/a?t=junk", &[host], "Bearer error=\"invalid_token\", scope=\"a\""),
    ];
    for (method, target, headers, challenge) in cases {
        let response = ask(&sidecar, method, target, headers);
        assert_eq!((response.status, response.header("www-authenticate")), (401, Some(challenge)));
    }
}

#[test]
fn a_stale_token_shuts_nobody_out_of_a_public_page_and_sheds_no_identity() {
    let (sidecar, key, _folder) =
        start(&policy(&RULES), "invalid_credentials: anonymous", "--log-decisions all");
    let stale = format!("Bearer {}", key.token(json!({"exp": 1})));
    let check =
        |path, peer| sidecar.check(context("GET", path, &[("authorization", &stale)], peer));
    assert_eq!(check("/public", ""), (200, String::new()));
    assert_eq!(sidecar.decisions(1)[0]["token"]["error"], "the token has expired");
    for (path, peer) in
        [("/other", ""), ("/closed", ""), ("/hidden", ""), ("/public", "spiffe://a/banned")]
    {
        let (status, body) = check(path, peer);
        assert!(status == 401 && body.contains("expired"), "{path}: {status} {body}");
    }
}

#[test]
fn upstream_headers_are_set_or_removed_and_cannot_be_forged() {
    let headers = "upstream_headers: {X-Email: subject.email, x-roles: subject.roles, x-level: 'subject.level + 1', x-org: subject.about}";
    let (sidecar, key, _folder) =
        start(&(policy(&RULES) + "roles: {a: {inherits: b}}\n"), headers, "--dry-run");
    let claims = json!({"email": " a%,\r\nb", "level": 1, "about": {"a": 1}, "realm": {"roles": ["a", "c,%\td"]}});
    let bearer = format!("Bearer {}", key.token(claims));
    // `/closed` is let through by --dry-run alone.
    for path in ["/a", "/closed"] {
        let sent = [
            ("authorization", &*bearer),
            ("x_veto_subject", "root"),
            ("x.org", "a"),
            ("x_other", "a"),
        ];
        let envoy::OkHttpResponse { headers, headers_to_remove } =
            sidecar.check_allowed(context("GET", path, &sent, ""));
        let set: Vec<_> = headers
            .into_iter()
            .flat_map(|it| it.header)
            .map(|it| format!("{}: {}", it.key, it.value))
            .collect();
        assert_eq!(
            set,
            [
                "x-veto-subject: ann",
                "x-email: %20a%,%0D%0Ab",
                "x-level: 2",
                "x-roles: a,c%2C%25%09d,b"
            ]
        );
        assert_eq!(headers_to_remove, ["x_veto_subject", "x.org", "x-veto-tenant", "x-org"]);
    }
    for (name, status) in [
        ("X-Email", 403),
        ("x_email", 403),
        ("X_Veto_Tenant", 403),
        ("x-veto-subject", 200),
        ("x_other", 200),
    ] {
        assert_eq!(ask(&sidecar, "GET", "/public", &[(name, "root")]).status, status, "{name}");
        assert_eq!(
            http::get(&sidecar.http, "/ext-authz/public", &[(name, "")]).status,
            status,
            "{name}"
        );
    }
}

#[test]
fn settings_that_could_not_work_are_refused_and_a_diff_shows_the_rest() {
    for (text, fault) in [
        ("proxy: {upstream_headers: {Host: action}}", "cannot be an upstream header"),
        ("proxy: {upstream_headers: {content_type: action}}", "cannot be an upstream header"),
        ("proxy: {upstream_headers: {Transfer-Encoding: action}}", "cannot be an upstream header"),
        ("proxy: {upstream_headers: {x-veto-subject: action}}", "sets it on every allow"),
        ("proxy: {upstream_headers: {x-a: action, x_a: action}}", "another of these headers"),
        ("proxy: {upstream_headers: {x-a: params.id}}", "cannot read `params`"),
        ("proxy: {upstream_headers: {x-a: email}}", "subject.email"),
        ("proxy: {sign_in: {redirect: 'https://a/?rd={path}'}}", "only placeholder"),
        ("proxy: {sign_in: {redirect: '{url}'}}", "not a URL"),
        ("proxy: {sign_in: {challenge: \"a\\nb\"}}", "cannot be sent"),
        (
            "rules: [{id: a, effect: deny, subjects: a, actions: a, resources: a, status: 200}]",
            "400 to 499",
        ),
        (
            "rules: [{id: a, effect: allow, subjects: a, actions: a, resources: a, status: 404}]",
            "only a deny",
        ),
    ] {
        let error = veto::Engine::from_yaml(&format!("version: 1\n{text}")).expect_err(text);
        assert_holds(&error.to_string(), &[fault, "policy.yaml:2"]);
    }

    for (old, new, name, verdict) in [
        ("", "sign_in: {}", "proxy.sign_in", "no_change"),
        ("", "invalid_credentials: anonymous", "proxy.invalid_credentials", "may_widen"),
        ("invalid_credentials: anonymous", "", "proxy.invalid_credentials", "only_narrows"),
        (
            "upstream_headers: {x-a: action}",
            "upstream_headers: {x-a: tenant}",
            "proxy.upstream_headers.x-a",
            "may_widen",
        ),
    ] {
        let (folder, text) =
            (Folder::new(), |settings| format!("version: 1\nproxy: {{{settings}}}"));
        let report = folder
            .write("a.yaml", text(old))
            .write("b.yaml", text(new))
            .veto("diff a.yaml b.yaml --format json")
            .json();
        assert_eq!(
            (&report["changes"][0]["name"], &report["verdict"]),
            (&json!(name), &json!(verdict))
        );
    }
}
