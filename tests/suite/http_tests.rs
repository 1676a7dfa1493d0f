//! Tests and `eval` with HTTP requests, fixtures and matrices, and where warnings are shown.

use crate::support::{Folder, Sidecar, http, wait_until};

const POLICY: &str = r#"
version: 1
schema: {resources: {doc: {actions: [read, edit], attributes: {owner: string}}}}
proxy:
  trusted_proxies: 10.0.0.0/8
  upstream_headers: {x-ip: environment.ip}
  identity:
    - {from: jwt, issuer: a, audience: b, jwks: /dev/null, id_prefix: staff/, token: [{cookie: s}]}
    - {from: peer}
rules:
  - {id: pages, effect: allow, subjects: [staff/ann, "spiffe://a/*"], actions: [GET, POST], resources: /*}
  - {id: mfa, effect: deny, subjects: "*", actions: GET, resources: /*, hosts: admin.test, status: 404, condition: '!("mfa" in subject.amr)'}
  - {id: tools, effect: deny, subjects: "*", actions: POST, resources: /*, condition: 'environment.?body.?tool.orValue("") == "drop"'}
  - {id: read, effect: allow, subjects: "id:*", actions: read, resources: "doc:*"}
  - {id: edit, effect: allow, subjects: "id:*", actions: edit, resources: "doc:*", condition: resource.owner == subject.id}
"#;

const TESTS: &str = r#"
version: 1
fixtures:
  subjects: {ann: {id: u1}, bob: u2}
  resources: {draft: {type: doc, id: "1", attributes: {owner: u1}}}
tests:
  - name: drafts
    matrix: {subjects: [ann, bob], actions: [read, edit], resources: [draft, "doc:2"]}
    allowed: [{actions: read}, {subjects: ann, resources: draft}]
  - {name: fixture, request: {subject: ann, action: edit, resource: draft}, expect: allow}
  - name: address
    http: {url: "http://shop.test/a", claims: {sub: ann}, source_ip: 10.0.0.7, headers: {X-Forwarded-For: 203.0.113.9}}
    expect: allow
    upstream_headers: {x-ip: 203.0.113.9, x-veto-subject: staff/ann, x-veto-tenant: ""}
  - {name: host, http: {url: "https://Admin.test:8443?a", claims: {sub: ann, amr: [pwd]}}, expect: deny, status: 404}
  - {name: mfa, http: {url: "https://admin.test/", claims: {sub: ann, amr: [mfa]}}, expect: allow}
  - {name: expired, http: {url: /, claims: {sub: ann, exp: 1}}, expect: deny, status: 401}
  - {name: audience, http: {url: /, claims: {sub: ann, aud: c}}, expect: deny, cause: invalid_token}
  - {name: body, http: {method: POST, url: /, peer: "spiffe://a/b", body: {tool: drop}}, expect: deny, rule: tools}
  - {name: no body, http: {method: POST, url: /, peer: "spiffe://a/b"}, expect: allow}
"#;

fn edited(from: &str, to: &str) -> Folder {
    assert!(POLICY.contains(from) || TESTS.contains(from), "{from}");
    let folder = Folder::with_policy(POLICY.replacen(from, to, 1));
    folder.write("policy/a.test.yaml", TESTS.replacen(from, to, 1));
    folder
}

#[test]
fn http_tests_go_through_the_proxy_mapping() {
    let passed = edited("", "")
        .veto("test policy --min-coverage 100 --ignore unusable-key-set")
        .expect(0, &["16 tests: 16 passed"]);
    assert!(!passed.stdout.contains("warning"), "{}", passed.stdout);
    edited("id_prefix: staff/", "id_prefix: staff-").veto("test policy").expect(
        1,
        &["caller: `staff-ann`, by the `jwt` source", "expected x-ip: 203.0.113.9, got no x-ip"],
    );
    edited("status: 404, condition", "condition")
        .veto("test policy")
        .expect(1, &["status: expected 404, got 403"]);
    edited("    - {from: jwt,", "#")
        .veto("test policy")
        .expect(1, &["takes tokens", "for the same cause as `address`"]);
}

#[test]
fn a_failing_matrix_prints_a_table_and_explains_each_cause_once() {
    let ran =
        edited("{actions: read}, ", "").veto("test policy").expect(1, &["13 passed, 3 failed"]);
    let row = ran.stdout.lines().find(|line| line.trim().starts_with("read draft")).unwrap();
    assert_eq!(
        row.split_whitespace().collect::<Vec<_>>().join(" "),
        "read draft allow ALLOW, not deny"
    );
    assert_eq!(ran.stdout.matches("rules that match").count(), 1, "{}", ran.stdout);
}

#[test]
fn mistakes_in_tests_are_errors_or_warnings() {
    for (from, to, code, said) in [
        ("[ann, bob]", "[ann, bbo]", 3, "`bob`"),
        ("{subjects: ann,", "{subjects: eve,", 3, "not among the matrix's"),
        ("    allowed:", "    expect: deny\n    allowed:", 3, "`expect` does not go with `matrix`"),
        ("http://shop.test/a", "shop.test/a", 3, "not a URL"),
        (", cause: invalid_token", "", 0, "warning[invalid-test-request]"),
        ("{owner: u1}", "{owner: u1, ownr: u1}", 0, "warning[test-outside-schema]"),
        (
            "hosts: admin.test,",
            "hosts: admin.test, except_resources: doc,",
            0,
            "warning[never-matches]",
        ),
    ] {
        edited(from, to).veto("test policy").expect(code, &[said]);
    }
}

#[test]
fn eval_takes_an_http_request() {
    let folder = Folder::with_policy(POLICY);
    folder
        .veto("eval policy --url https://admin.test/ --claim sub=ann --claim 'amr=[\"pwd\"]' --explain")
        .expect(1, &["status: 404", "caller: `staff/ann`"]);
    folder
        .veto("eval policy --url / --method POST --peer spiffe://a/b --source-ip 10.0.0.1 --header 'X-Forwarded-For: 192.0.2.1'")
        .expect(0, &["x-ip: 192.0.2.1"]);
    folder.veto("eval policy --url / --subject ann").expect(2, &["cannot be used with"]);
}

#[test]
fn an_explanation_names_the_required_claims_that_are_unmet() {
    let source = "{from: jwt, issuer: 'https://a', audience: a, required_claims: {hd: a, use: b}}";
    Folder::with_policy(format!("version: 1\nproxy: {{identity: [{source}]}}"))
        .veto("eval policy --url / --claim sub=ann --claim hd=a --explain")
        .expect(1, &["has another value (`use`)\n"]);
}

#[test]
fn serve_logs_the_warnings_of_each_revision_and_counts_them() {
    let folder = Folder::with_policy(POLICY.replace("resources: /*}", "resources: /a/.*}"));
    let sidecar = Sidecar::start(&folder, "policy");
    let counts = |count| {
        http::get(&sidecar.admin, "/metrics", &[])
            .body
            .contains(&format!("\nveto_policy_warnings {count}"))
    };
    wait_until("the warning", || {
        counts(1) && sidecar.process.stderr().contains("foreign-spelling")
    });
    folder.write("policy/main.yaml", POLICY);
    wait_until("the mended revision", || counts(0));
    assert_eq!(sidecar.process.stderr().matches("foreign-spelling").count(), 1);
}
