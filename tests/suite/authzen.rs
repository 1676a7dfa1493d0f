//! The AuthZEN door.

use serde_json::{Value, json};

use crate::support::{Folder, Sidecar, http};

const POLICY: &str = r#"
version: 1
subjects: {ann: {roles: [clerk]}, ben: {roles: [clerk]}, cat: {}, dan: {roles: [clerk]}, bot: {type: service, roles: [clerk]}}
resources: {"file:a": {}, "file:b": {attributes: {locked: true}}, "file:c": {}, "shelf:a": {}}
defaults: {resource: {locked: false}}
rules:
  - {id: open, effect: allow, subjects: "role:clerk", actions: [open, file], resources: "*"}
  - {id: locked, effect: deny, subjects: "*", actions: "*", resources: "*", condition: resource.locked, reason: It is locked.}
  - {id: shred, effect: allow, subjects: "*", actions: shred, resources: "*", tenants: acme, condition: environment.action.gently && environment.floor == 2}
"#;

fn start() -> (Folder, Sidecar) {
    let folder = Folder::with_policy(POLICY);
    let sidecar = Sidecar::start(&folder, "policy");
    (folder, sidecar)
}

fn post(sidecar: &Sidecar, path: &str, body: &Value) -> http::Response {
    http::send(
        &sidecar.http,
        "POST",
        &format!("/access/v1/{path}"),
        &[("content-type", "application/json; charset=utf-8"), ("x-request-id", "r-1")],
        &body.to_string(),
    )
}

/// Whether ann may open file a, with `changes` on top.
fn question(changes: Value) -> Value {
    let mut body = json!({"subject": {"type": "user", "id": "ann"}, "action": {"name": "open"}, "resource": {"type": "file", "id": "a"}, "novel": 1});
    body.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    body
}

#[test]
fn properties_and_context_reach_the_rules() {
    let (_folder, sidecar) = start();
    let response = post(&sidecar, "evaluation", &question(json!({})));
    assert_eq!(
        (response.json(), response.header("x-request-id")),
        (json!({"decision": true}), Some("r-1"))
    );
    let denied = post(
        &sidecar,
        "evaluation",
        &question(json!({"resource": {"type": "file", "id": "z", "properties": {"locked": true}}})),
    );
    assert_eq!(
        (denied.status, &denied.json()["decision"], &denied.json()["context"]["reason"]),
        (200, &json!(false), &json!("It is locked."))
    );
    for (changes, allowed) in [
        (json!({"subject": {"type": "user", "id": "eve"}}), false),
        (
            json!({"subject": {"type": "user", "id": "eve", "properties": {"roles": ["clerk"]}}}),
            true,
        ),
        (
            json!({"action": {"name": "shred", "properties": {"gently": true}}, "context": {"tenant": "acme", "floor": 2}}),
            true,
        ),
        (
            json!({"action": {"name": "shred", "properties": {"gently": true}}, "context": {"floor": 2}}),
            false,
        ),
    ] {
        assert_eq!(
            post(&sidecar, "evaluation", &question(changes.clone())).json()["decision"],
            allowed,
            "{changes}"
        );
    }
}

#[test]
fn a_malformed_request_is_a_400_and_a_log_line() {
    let (_folder, sidecar) = start();
    let cases = [
        json!({"subject": null}),
        json!({"subject": "ann"}),
        json!({"subject": {"id": "ann"}}),
        json!({"action": {}}),
        json!({"action": {"name": 1}}),
        json!({"action": {"name": ""}}),
        json!({"resource": {"type": "file"}}),
        json!({"context": []}),
        json!({"context": {"tenant": 1}}),
        json!({"subject": {"type": "user", "id": "ann", "properties": {"roles": [1]}}}),
        json!({"subject": {"type": "user", "id": "bot"}}),
    ];
    for changes in &cases {
        let response = post(&sidecar, "evaluation", &question(changes.clone()));
        assert_eq!(
            (response.status, response.header("x-request-id")),
            (400, Some("r-1")),
            "{changes}"
        );
    }
    let whole = question(json!({})).to_string();
    for (content_type, body) in [
        ("text/plain", &*whole),
        ("application/json", ""),
        ("application/json", "{\"hunter2"),
        ("application/json", "[]"),
    ] {
        assert_eq!(
            http::send(
                &sidecar.http,
                "POST",
                "/access/v1/evaluation",
                &[("content-type", content_type)],
                body
            )
            .status,
            400,
            "{body}"
        );
    }
    assert!(sidecar.decisions(cases.len() + 4).iter().all(|line| line["cause"] == "invalid_request" && !line.to_string().contains("hunter2")));
    assert_eq!(http::get(&sidecar.http, "/access/v1/evaluation", &[]).status, 405);
}

#[test]
fn a_batch_takes_defaults_and_stops_where_its_semantic_says() {
    let (_folder, sidecar) = start();
    let file = |id| json!({"resource": {"type": "file", "id": id}});
    let decide = |semantic: &str, items: Value| {
        post(
            &sidecar,
            "evaluations",
            &question(json!({"evaluations": items, "options": {"evaluations_semantic": semantic}})),
        )
    };
    let exactly = |decisions: &[bool]| json!({"evaluations": decisions.iter().map(|it| json!({"decision": it})).collect::<Vec<_>>()});
    assert_eq!(
        decide("execute_all", json!([{}, file("b"), file("c")])).json(),
        exactly(&[true, false, true])
    );
    assert_eq!(
        decide("deny_on_first_deny", json!([{}, file("b"), file("c")])).json(),
        exactly(&[true, false])
    );
    assert_eq!(
        decide("permit_on_first_permit", json!([file("b"), {}, file("c")])).json(),
        exactly(&[false, true])
    );
    assert_eq!(decide("execute_all", json!([])).json(), json!({"decision": true}));
    assert_eq!(decide("whatever", json!([{}])).status, 400);
    // An item's resource replaces the default whole, so this one has no type.
    let with_bad_item = decide("execute_all", json!([{"resource": {"id": "a"}}, {}])).json();
    assert_eq!(
        (
            &with_bad_item["evaluations"][0]["context"]["error"]["status"],
            &with_bad_item["evaluations"][1]
        ),
        (&json!(400), &json!({"decision": true}))
    );
}

#[test]
fn searches_range_over_what_is_stored() {
    let (_folder, sidecar) = start();
    let search =
        |what: &str, changes| post(&sidecar, &format!("search/{what}"), &question(changes)).json();
    let typed = |kind: &str, ids: &[&str]| json!({"results": ids.iter().map(|id| json!({"type": kind, "id": id})).collect::<Vec<_>>()});
    assert_eq!(
        search("subject", json!({"subject": {"type": "user"}})),
        typed("user", &["ann", "ben", "dan"])
    );
    assert_eq!(
        search("subject", json!({"subject": {"type": "service", "id": "ignored"}})),
        typed("service", &["bot"])
    );
    assert_eq!(
        search("resource", json!({"resource": {"type": "file"}})),
        typed("file", &["a", "c"])
    );
    assert_eq!(search("resource", json!({"resource": {"type": "planet"}})), typed("planet", &[]));
    assert_eq!(
        search("action", json!({"action": null})),
        json!({"results": [{"name": "file"}, {"name": "open"}]})
    );
    assert!(search("subject", json!({"resource": {"type": "file"}}))["error"].is_string());

    let first = search("subject", json!({"page": {"limit": 2}}));
    let token = &first["page"]["next_token"];
    assert_eq!(first["results"], typed("user", &["ann", "ben"])["results"]);
    let last =
        json!({"page": {"next_token": "", "count": 1}, "results": [{"type": "user", "id": "dan"}]});
    assert_eq!(search("subject", json!({"page": {"token": token, "limit": 2}})), last);
    assert_eq!(search("subject", json!({"page": {"token": token}})), last);
    for changed in [
        json!({"page": {"token": token, "limit": 3}}),
        json!({"page": {"token": token}, "action": {"name": "file"}}),
        json!({"page": {"token": "x"}}),
    ] {
        assert!(search("subject", changed)["error"].is_string());
    }
}

#[test]
fn the_metadata_document_leads_to_every_endpoint() {
    let (folder, sidecar) = start();
    let metadata = |sidecar: &Sidecar| {
        http::get(&sidecar.http, "/.well-known/authzen-configuration", &[("host", "pdp.test:81")])
            .json()
    };
    let document = metadata(&sidecar);
    assert_eq!(
        (&document["policy_decision_point"], document.as_object().unwrap().len()),
        (&json!("http://pdp.test:81"), 6)
    );
    for (_, url) in
        document.as_object().unwrap().iter().filter(|(name, _)| name.ends_with("_endpoint"))
    {
        assert_eq!(
            post(
                &sidecar,
                url.as_str().unwrap().strip_prefix("http://pdp.test:81/access/v1/").unwrap(),
                &question(json!({}))
            )
            .status,
            200
        );
    }
    assert_eq!(
        metadata(&Sidecar::start(&folder, "policy --public-url https://pdp.example.com/"))["policy_decision_point"],
        "https://pdp.example.com"
    );
}

#[test]
fn the_action_search_keeps_the_authors_spelling_and_metadata_follows_the_public_path() {
    let rules = [
        "id: a, effect: deny, subjects: eve, actions: [CANEDIT, READ], resources: '*'",
        "id: b, effect: allow, subjects: '*', actions: [canEdit, read], resources: '*'",
    ];
    let folder = Folder::with_policy(crate::support::policy(&rules));
    let sidecar = Sidecar::start(&folder, "policy --public-url https://pdp.test/veto/");
    let question =
        json!({"subject": {"type": "user", "id": "ann"}, "resource": {"type": "file", "id": "a"}});
    let headers = [("content-type", "application/json")];
    let found = http::send(
        &sidecar.http,
        "POST",
        "/access/v1/search/action",
        &headers,
        &question.to_string(),
    );
    assert_eq!(found.json()["results"], json!([{"name": "canEdit"}, {"name": "read"}]));

    let get =
        |path| http::get(&sidecar.http, &format!("/.well-known/authzen-configuration{path}"), &[]);
    assert_eq!(["", "/veto", "/other"].map(|path| get(path).status), [200, 200, 404]);
    assert_eq!(get("/veto").json()["policy_decision_point"], "https://pdp.test/veto");
}
