//! `environment.body`, and headers that the app may read otherwise than Veto.

use serde_json::json;

use crate::support::check::context;
use crate::support::http::{self, Headers};
use crate::support::{Folder, Sidecar, policy};

const JSON: (&str, &str) = ("content-type", "application/json");

/// Each deny is guarded, so it is lifted by whatever passes for absent.
fn guarded() -> String {
    policy(&[
        "id: open, effect: allow, subjects: '*', actions: '*', resources: /*",
        "id: task, effect: deny, subjects: '*', actions: '*', resources: /task, condition: \"has(environment.body) && has(environment.body.task) && environment.body.task.kind == 'drop'\"",
        "id: whole, effect: deny, subjects: '*', actions: '*', resources: /whole, condition: \"environment.body.args == {'all': true}\"",
        "id: debug, effect: deny, subjects: '*', actions: '*', resources: /debug, condition: \"'x-debug' in environment.headers\"",
        "id: size, effect: deny, subjects: '*', actions: '*', resources: /size, condition: \"int(environment.headers['content-length']) > 5\"",
    ])
}

fn check(sidecar: &Sidecar, method: &str, path: &str, headers: Headers<'_>, body: &str) -> i32 {
    let mut check = context(method, path, headers, "");
    check.request.as_mut().unwrap().http.as_mut().unwrap().raw_body = body.into();
    sidecar.check(check).0
}

#[test]
fn a_body_that_the_app_could_read_otherwise_fails_every_read() {
    let folder = Folder::with_policy(guarded() + "defaults: {environment: {body: {}}}");
    let sidecar = Sidecar::start(&folder, "policy");
    let nested = |levels| format!("{{\"a\":{}1{}}}", "[".repeat(levels), "]".repeat(levels));
    let harmless = r#"{"task": {"kind": "list"}}"#;
    let cases: [(Headers<'_>, &str, i32); 22] = [
        (&[JSON], harmless, 200),
        (
            &[("content-type", "Application/vnd.api+JSON; charset=UTF-8")],
            r#"{"task": null, "é": 1, "e": 1}"#,
            200,
        ),
        (&[JSON, ("content-encoding", "identity")], &nested(30), 200),
        (&[JSON], r#"{"t\u0061sk": {"kind": "drop"}}"#, 403),
        (&[JSON], r#"{"Task": {"kind": "drop"}}"#, 403),
        (&[JSON], "{\"taſ\u{212a}\": 1}", 403),
        (&[JSON], r#"{"task": {"kind": "list", "KIND": "drop"}}"#, 403),
        (&[JSON], r#"{"other": [{"é": 1, "É": 2}]}"#, 403),
        (&[JSON], r#"{"a": 1, "a": 1}"#, 403),
        (&[JSON], &nested(31), 403),
        (&[JSON], &format!("{{}}{}", " ".repeat(1 << 20)), 403),
        (&[JSON], "{} {}", 403),
        (&[JSON], "\u{feff}{}", 403),
        (&[JSON], "null", 403),
        (&[JSON], "[]", 403),
        (&[], harmless, 403),
        (&[("content-type", "text/plain")], harmless, 403),
        (&[("content-type", "application/json; charset=utf-7")], harmless, 403),
        (&[JSON, ("content-type", "text/plain")], harmless, 403),
        (&[JSON, ("content_type", "text/plain")], harmless, 403),
        (&[JSON, ("content-encoding", "gzip")], harmless, 403),
        (&[JSON, ("x-envoy-auth-partial-body", "true")], harmless, 403),
    ];
    for (at, (headers, body, status)) in cases.into_iter().enumerate() {
        let forwarded =
            [headers, &[("x-forwarded-method", "POST"), ("x-forwarded-uri", "/task")]].concat();
        let statuses = [
            check(&sidecar, "POST", "/task", headers, body),
            http::send(&sidecar.http, "POST", "/ext-authz/task", headers, body).status.into(),
            http::send(&sidecar.http, "GET", "/forward-auth", &forwarded, body).status.into(),
        ];
        assert_eq!(statuses, [status; 3], "case {at}");
        assert_eq!(check(&sidecar, "POST", "/other", headers, body), 200, "case {at}");
    }
    let whole = |body| check(&sidecar, "POST", "/whole", &[JSON], body);
    assert_eq!([r#"{"args": {"ALL": true}}"#, r#"{"args": {"one": true}}"#].map(whole), [403, 200]);
    assert_eq!(check(&sidecar, "POST", "/task", &[JSON, ("content-length", "99")], "{}"), 403);
}

#[test]
fn only_a_request_without_a_body_has_it_absent() {
    let sidecar = Sidecar::start(&Folder::with_policy(guarded()), "policy");
    let cases: [(&str, Headers<'_>, i32); 6] = [
        ("GET", &[JSON], 200),
        ("DELETE", &[], 200),
        ("DELETE", &[("content-length", "2")], 403),
        ("GET", &[("transfer-encoding", "chunked")], 403),
        ("POST", &[], 403),
        ("POST", &[("content-length", "0")], 200),
    ];
    for (method, headers, status) in cases {
        assert_eq!(check(&sidecar, method, "/task", headers, ""), status, "{method} {headers:?}");
    }
    // At these doors the length of 0 is the proxy's own, and the other header may be the client's.
    assert_eq!(http::send(&sidecar.http, "POST", "/ext-authz/task", &[], "").status, 403);
    let forged = [
        ("x-forwarded-method", "POST"),
        ("x-forwarded-uri", "/task"),
        ("x-envoy-auth-partial-body", "false"),
    ];
    assert_eq!(http::get(&sidecar.http, "/forward-auth", &forged).status, 403);
}

#[test]
fn conditions_see_no_header_that_the_proxy_wrote_or_that_has_an_alias() {
    let sidecar = Sidecar::start(&Folder::with_policy(guarded()), "policy");
    let sent = |body| http::send(&sidecar.http, "POST", "/ext-authz/size", &[], body).status;
    assert_eq!(["", "{}"].map(sent), [403, 200]);
    assert_eq!(
        sidecar.decisions(1)[0]["missing_attributes"],
        json!(["environment.headers.content-length"])
    );
    let with = |name| check(&sidecar, "GET", "/debug", &[(name, "1")], "");
    assert_eq!(["x-debug", "x_debug", "x_other"].map(with), [403, 403, 200]);
}

#[test]
fn the_log_holds_only_the_fields_that_are_read_and_replay_knows_that() {
    let folder = Folder::with_policy(guarded());
    let body = r#"{"task": {"kind": "list", "hunter2": "hunter2"}, "note": "hunter2"}"#;
    let [quiet, sidecar] = ["", " --log-attributes"]
        .map(|flag| Sidecar::start(&folder, &format!("policy --log-decisions all{flag}")));
    for sidecar in [&quiet, &sidecar] {
        check(sidecar, "POST", "/task", &[JSON], body);
        check(sidecar, "POST", "/task", &[JSON], "hunter2");
        assert!(!json!(sidecar.decisions(2)).to_string().contains("hunter2"));
    }
    assert!(!quiet.process.stdout().contains("list"));
    assert_eq!(
        sidecar.decisions(2)[0]["request"]["environment"]["body"],
        json!({"task": {"kind": "list"}})
    );

    folder.write("log", sidecar.process.stdout());
    for (to, flipped, lacking) in [("task.kind == 'list'", 1, 1), ("note == 'drop'", 0, 2)] {
        let text = guarded().replace("has(environment.body) && has(environment.body.task) && ", "");
        folder.write("old.yaml", &text).write("new.yaml", text.replace("task.kind == 'drop'", to));
        let replay =
            &folder.veto("diff old.yaml new.yaml --replay log --format json").json()["replay"];
        assert_eq!(
            (&replay["flipped"], &replay["lacking_attributes"]),
            (&json!(flipped), &json!(lacking)),
            "{to}"
        );
    }
}
