//! `veto eval`, and what all commands share.

use serde_json::json;

use crate::support::{Folder, Sidecar, allowing, policy, repository};

fn with_examples() -> Folder {
    let folder = Folder::new();
    folder.link("policies", repository("policies").to_str().unwrap());
    folder
}

#[test]
fn flags_a_file_and_a_sidecar_give_the_same_answer() {
    let folder = with_examples();
    let sidecar = Sidecar::start(&folder, "policies/attributes");
    let flags = "--subject bob --subject-attr title=manager --subject-attr department=sales --action approve --resource-type expense --resource 7 \
        --resource-attr owner=bob --resource-attr amount=10 --explain --format json";
    let local = folder.veto(&format!("eval policies/attributes {flags}")).expect(1, &[]).json();
    assert_eq!((&local["cause"], &local["rule_id"]), (&json!("deny_rule"), &json!("four-eyes")));
    assert_eq!(
        folder.veto(&format!("eval --server {} {flags}", sidecar.grpc)).expect(1, &[]).json(),
        local
    );

    let request = json!({"subject": {"id": "bob", "attributes": {"title": "manager", "department": "sales"}}, "action": "read",
        "resource": {"type": "expense", "id": "7", "attributes": {"owner": "bob", "amount": 10}}});
    folder
        .write("request.json", request.to_string())
        .write("request.yaml", format!("# as YAML\n{request}"));
    for source in ["request.json", "request.yaml", "- < request.json"] {
        assert_eq!(folder.veto(&format!("eval policies/attributes --action approve --explain --format json --request {source}")).json(), local);
    }
}

#[test]
fn explain_shows_roles_overrides_conditions_and_near_misses() {
    let folder = with_examples();
    folder.veto("eval policies/roles --subject bob --tenant eu-1 --action read --resource project:merger --explain").expect(1, &[
        "admin: granted as admin in eu-* at policies/roles/people.yaml:",
        "member: inherited through admin",
        "confidential: inherited through board-only",
        "allow guests-read (policies/roles/policy.yaml:12) is overridden by the deny confidential-projects",
    ]);
    folder.veto("eval policies/roles --subject alice --tenant acme --action export --resource project:a --explain").expect(1, &[
        "guest (not held here and now)",
        "eu-data-export (policies/roles/policy.yaml:32) fails only on tenants: eu-*",
    ]);
    folder.veto("eval policies/priority --role developer --action rollback --resource service:prod-a --at 2030-06-01 --explain").expect(0, &[
        "is outranked by rollbacks-always, priority 60 over 50",
        "true    environment.weekday in [0, 6]",
        "environment.weekday = 6",
    ]);
    folder.veto("eval policies/quickstart --subject alice --action edit --resource document:a --explain").expect(1, &["resource.owner is absent", "subject.id = \"alice\""]);
}

#[test]
fn exit_codes_tell_usage_from_files_from_denials() {
    let folder = Folder::with_policy(allowing("read"));
    folder.write("broken.yaml", "version: 2").write("request.yaml", "actoin: read");
    for (arguments, code, message) in [
        ("eval policy --action READ", 0, "ALLOW"),
        ("eval policy --action write", 1, "no_match"),
        ("eval policy", 2, "--action"),
        ("eval policy --action read --at yesterday", 2, "year first"),
        ("eval policy --action read --env novalue", 2, "KEY=VALUE"),
        ("eval --server unix:nobody.sock --action read", 2, "cannot ask the sidecar"),
        ("serve policy --grpc 9191", 2, "HOST:PORT"),
        ("eval broken.yaml --action read", 3, "unknown version"),
        ("eval nowhere --action read --format json", 3, "\"file\": \"nowhere\""),
        ("eval policy --request request.yaml", 3, "did you mean `action`?"),
        ("health --admin unix:nobody.sock", 1, "cannot reach"),
        ("completions bash", 0, "--log-decisions"),
    ] {
        folder.veto(arguments).expect(code, &[message]);
    }
}

#[test]
fn colour_is_for_terminals_and_policy_text_never_controls_one() {
    let folder = Folder::with_policy(policy(&[
        r#"id: a, effect: deny, subjects: '*', actions: '*', resources: '*', reason: "x\e[2J\nALLOW\u009b""#,
    ]));
    let plain = folder.veto("eval policy --action read").expect(1, &[r"x\u{1b}[2J\nALLOW\u{9b}"]);
    assert!(!plain.stdout.contains('\u{1b}'));
    folder
        .shell("NO_COLOR= CLICOLOR_FORCE=1 veto eval policy --action read")
        .expect(1, &["\u{1b}[31mDENY", r"x\u{1b}[2J"]);
    folder.veto("eval policy --action read --format json").expect(1, &[r"x\u001b[2J\nALLOW\u009b"]);
}
