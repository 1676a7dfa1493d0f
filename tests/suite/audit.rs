//! The decision log, and `--dry-run`.

use std::io::{BufRead, BufReader};

use rustix::process::Signal;
use serde_json::{Value, json};
use veto::proto::v1::{AuthorizeRequest, Cause};
use veto::{Entity, Request};

use crate::support::check::context;
use crate::support::{Folder, Sidecar, VETO, assert_holds, http, policy, wait_until};

fn folder() -> Folder {
    let rules = [
        "id: root, effect: allow, subjects: root, actions: '*', resources: '*', audit: true",
        "id: read, effect: allow, subjects: '*', actions: [read, GET], resources: '*'",
        "id: keep, effect: deny, subjects: '*', actions: delete, resources: '*', reason: Kept.",
        "id: trial, effect: deny, subjects: '*', actions: read, resources: trial, dry_run: true",
    ];
    Folder::with_policy(policy(&rules) + "proxy: {identity: [{from: headers, id: x-user}]}")
}

#[test]
fn a_line_has_the_documented_fields_and_keeps_text_as_text() {
    let sidecar = Sidecar::start(&folder(), "policy");
    let subject = Entity::from("root")
        .with_role("a\n{\"allowed\":true}\u{1b}[2J")
        .with_attribute("email", "root@example.com");
    let mut call = tonic::Request::new(AuthorizeRequest {
        request_id: "r-1".into(),
        ..Request::new(subject, "delete", "/a?key=1")
            .in_tenant("acme")
            .with_environment("ip", "192.0.2.1")
            .into()
    });
    call.metadata_mut().insert(
        "traceparent",
        "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01".parse().unwrap(),
    );
    let revision = sidecar.run(sidecar.client().authorize(call)).unwrap().into_inner().revision;
    let mut line = sidecar.decisions(1).remove(0);
    line["time"].take().as_str().unwrap().parse::<jiff::Timestamp>().unwrap();
    let expected = json!({
        "time": null, "door": "authorize", "request_id": "r-1", "trace_id": "4bf92f3577b34da6a3ce929d0e0e4736", "revision": revision,
        "allowed": false, "cause": "deny_rule", "rule_id": "keep", "reason": "Kept.", "audit_rules": ["root"], "dry_run": null, "ip": "192.0.2.1",
        "request": {"subject": {"id": "root", "roles": ["a\n{\"allowed\":true}\u{1b}[2J"]}, "action": "delete", "resource": {"id": "/a"}, "tenant": "acme"},
        "redacted": ["subject", "environment"],
    });
    assert_eq!(line, expected);
}

#[test]
fn the_level_chooses_the_lines_and_audit_rules_always_count() {
    for (level, expected) in
        [("none", "last"), ("denials", "denied trial last"), ("all", "allowed denied trial last")]
    {
        let sidecar = Sidecar::start(&folder(), &format!("policy --log-decisions {level}"));
        let requests = [
            ("ann", "read", "allowed"),
            ("ann", "write", "denied"),
            ("ann", "read", "trial"),
            ("root", "write", "last"),
        ];
        sidecar
            .batch(
                requests.map(|(subject, action, resource)| Request::new(subject, action, resource)),
            )
            .unwrap();
        wait_until("the last line", || sidecar.process.stdout().contains("last"));
        assert_eq!(
            sidecar
                .decisions(1)
                .iter()
                .map(|line| line["request"]["resource"]["id"].as_str().unwrap())
                .collect::<Vec<_>>()
                .join(" "),
            expected
        );
    }
}

#[test]
fn an_audited_rule_on_trial_is_logged_and_still_changes_no_answer() {
    let trial = "id: trial, effect: deny, subjects: '*', actions: read, resources: '*', dry_run: true, audit: true";
    let folder =
        Folder::with_policy(policy(&[trial]) + "---\n" + &crate::support::allowing("read"));
    let sidecar = Sidecar::start(&folder, "policy --log-decisions none");
    assert!(sidecar.allows("read"));
    assert_eq!(sidecar.decisions(1)[0]["audit_rules"], json!(["trial"]));
    assert!(
        Sidecar::start(&folder, "policy --audit-strict --decision-log /dev/full").allows("read")
    );
}

#[test]
fn attributes_are_written_when_asked_for_and_credentials_never() {
    let sidecar = Sidecar::start(
        &folder(),
        "policy --log-decisions all --log-attributes --log-mask subject.email --log-mask environment.headers.X-Private",
    );
    let secrets = [
        "authorization",
        "proxy-authorization",
        "cookie",
        "x-api-key",
        "x-csrf-token",
        "x-private",
    ]
    .map(|name| (name, "hunter2"));
    let others = [
        ("x-shown", "yes"),
        ("referer", "https://a/b?code=hunter2"),
        ("x-odd", "Bearer hunter2"),
        ("x-forwarded-method", "GET"),
    ];
    let target = "/a?page=2&access_token=hunter2&code=hunter2";
    http::get(
        &sidecar.http,
        "/forward-auth",
        &[&secrets[..], &others, &[("x-forwarded-uri", target)]].concat(),
    );
    sidecar.check(context(
        "GET",
        target,
        &[&secrets[..], &others, &[(":path", target)]].concat(),
        "",
    ));
    let subject = Entity::from("ann")
        .with_attribute("email", "hunter2")
        .with_attribute("team", json!({"name": "legal", "keys": [{"Password": "hunter2"}]}));
    sidecar.ask(Request::new(subject, "read", "x"));

    let lines = sidecar.decisions(3);
    assert!(!sidecar.process.stdout().contains("hunter2"), "{lines:?}");
    for environment in lines[..2].iter().map(|line| &line["request"]["environment"]) {
        assert_eq!(
            (&environment["query"], &environment["headers"]["x-shown"]),
            (&json!({"page": "2"}), &json!("yes"))
        );
    }
    assert_eq!(
        lines[2]["request"]["subject"]["attributes"],
        json!({"team": {"name": "legal", "keys": [{}]}})
    );
    assert_eq!(lines[2]["redacted"], json!(["subject.email", "subject.team.keys.Password"]));
    folder().veto("serve policy --log-mask email").expect(2, &["subject.email"]);
}

fn assert_answers_while_dropping(mut sidecar: Sidecar) {
    wait_until("a dropped line", || {
        assert_eq!(
            sidecar.batch(vec![Request::new("x".repeat(4_000), "write", ""); 200]).unwrap().len(),
            200
        );
        sidecar.metric("veto_decision_log_dropped_total") > Some(0.0)
    });
    sidecar.wait_for_log("being dropped");
    assert!(sidecar.allows("read"));
    assert_eq!(sidecar.ask(Request::new("root", "write", "")).cause(), Cause::InternalError);
    assert_eq!(sidecar.check(context("PUT", "/", &[("x-user", "root")], "")).0, 403);
    sidecar.process.signal(Signal::INT);
    assert_eq!(sidecar.process.exit_code(), Some(0));
}

#[test]
fn a_stalled_reader_blocks_nothing_but_a_strictly_audited_allow() {
    assert_answers_while_dropping(Sidecar::start_as(
        folder().command(VETO),
        "policy --audit-strict",
        false,
    ));
}

#[test]
#[cfg(target_os = "linux")]
fn nor_does_a_full_disk() {
    assert_answers_while_dropping(Sidecar::start(
        &folder(),
        "policy --audit-strict --decision-log /dev/full",
    ));
}

#[test]
fn a_strictly_audited_allow_is_on_disk_before_it_is_answered() {
    let folder = folder();
    // An earlier process was killed in the middle of a line.
    let sidecar = Sidecar::start(
        folder.write("log", "{\"time\":"),
        "policy --audit-strict --decision-log log",
    );
    let (mut allowed, mut late) = (0, 0);
    while allowed < 100 {
        let name = format!("n{allowed}-{late}.");
        let response = sidecar.ask(Request::new("root", "write", name.as_str()));
        if response.allowed {
            assert_holds(&folder.read("log"), &[&name]);
            allowed += 1;
        } else {
            // A stalled machine can miss the 100 ms that a line has, but only now and then.
            late += 1;
            assert_eq!(response.reason, "the audit log cannot be written");
            assert!(late <= 3, "{late} denied, {allowed} allowed");
        }
    }
    let log = folder.read("log");
    assert!(log.lines().skip(1).all(|line| serde_json::from_str::<Value>(line).is_ok()));
}

#[test]
fn large_denials_leave_the_audit_lines_their_room() {
    let mut sidecar = Sidecar::start_as(folder().command(VETO), "policy", false);
    // Escaped as JSON, one such line is larger than the whole queue.
    wait_until("a dropped line", || {
        assert!(!sidecar.ask(Request::new("\u{1}".repeat(800_000), "write", "")).allowed);
        sidecar.metric("veto_decision_log_dropped_total") > Some(0.0)
    });
    let dropped = sidecar.metric("veto_decision_log_dropped_total");
    sidecar.batch(vec![Request::new("root", "write", ""); 1_000]).unwrap();
    assert_eq!(sidecar.metric("veto_decision_log_dropped_total"), dropped);

    let log = BufReader::new(sidecar.process.child.stdout.take().unwrap());
    let audited =
        log.lines().filter(|line| line.as_ref().unwrap().contains(r#""audit_rules":["root"]"#));
    assert_eq!(audited.take(1_000).count(), 1_000);
}

#[test]
fn only_a_well_formed_traceparent_gives_a_trace_id() {
    let (sidecar, id) = (Sidecar::start(&folder(), "policy"), "4bf92f3577b34da6a3ce929d0e0e4736");
    for (at, (traceparent, is_valid)) in [
        (format!("00-{id}-0000000000000000-01"), false),
        (format!("00-{id}-00f067aa0ba902b7-01-more"), false),
        (format!("01-{id}-00f067aa0ba902b7-01-more"), true),
    ]
    .into_iter()
    .enumerate()
    {
        sidecar.check(context("PUT", "/", &[("traceparent", &traceparent)], ""));
        assert_eq!(
            sidecar.decisions(at + 1)[at]["trace_id"],
            json!(is_valid.then_some(id)),
            "{traceparent}"
        );
    }
}

#[test]
fn sighup_reopens_a_rotated_file() {
    let folder = folder();
    let sidecar = Sidecar::start(&folder, "policy --decision-log log");
    sidecar.allows("before");
    wait_until("the first line", || folder.read("log").contains("before"));
    folder.shell("mv log log.1").expect(0, &[]);
    sidecar.process.signal(Signal::HUP);
    wait_until("the new file", || folder.path("log").exists());
    sidecar.allows("after");
    wait_until("the second line", || folder.read("log").contains("after"));
    assert_eq!([folder.read("log.1"), folder.read("log")].map(|text| text.lines().count()), [1, 1]);
}

#[test]
fn dry_run_lets_through_only_what_rules_deny_at_proxy_doors() {
    let sidecar = Sidecar::start(&folder(), "policy --dry-run --log-decisions none");
    assert_eq!(
        sidecar.check(context("DELETE", "/a", &[("x-user", "ann")], "")),
        (200, "ann".to_owned())
    );
    assert_eq!(http::send(&sidecar.http, "PUT", "/ext-authz/a", &[], "").status, 200);
    assert_eq!(sidecar.check(context("GET", "/../a", &[], "")).0, 400);
    assert_eq!(sidecar.check(context("GET", "/a", &[("x-user", "a,b")], "")).0, 401);
    assert!(!sidecar.allows("delete"));
    let lines = sidecar.decisions(2);
    assert_eq!(
        ["allowed", "enforced", "rule_id"].map(|key| &lines[0][key]),
        [&json!(false), &json!(false), &json!("keep")]
    );
    assert_eq!(sidecar.wait_for_log("DRY RUN")["level"], "WARN");
    assert_eq!(sidecar.status()["dry_run"], true);
    assert_eq!(
        ["veto_dry_run", "veto_dry_run_let_through_total"].map(|name| sidecar.metric(name)),
        [Some(1.0), Some(2.0)]
    );
}
