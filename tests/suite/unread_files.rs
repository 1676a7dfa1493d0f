//! Files beside a policy that look like a part of it, and are not read.

use serde_json::json;

use crate::support::{Folder, Sidecar, assert_holds, policy, wait_until};

const PEOPLE: &str = r#"{"subjects": {"ann": {"roles": ["suspended"]}}}"#;

fn folder() -> Folder {
    Folder::with_policy(policy(&[
        "id: open, effect: allow, subjects: 'id:*', actions: read, resources: '*'",
        "id: out, effect: deny, subjects: 'role:suspended', actions: '*', resources: '*'",
    ]))
}

#[test]
fn any_unread_file_with_the_keys_of_a_policy_draws_a_warning() {
    let long = format!("{{\"subjects\": {{{}", "\"ann\": {}, ".repeat(20_000));
    for (name, text, is_policy) in [
        ("people.json", PEOPLE, true),
        ("people.JSON", "\u{feff}{\r\n\t\"exported\" : [1],\r\n\t\"roles\" : {}\r\n}", true),
        ("long.json", &long, true),
        ("people.jsonc", &format!("// People\n{PEOPLE}"), true),
        ("people.yaml.txt", "# Locked\nresources:\n  'doc:1': {roles: [locked]}", true),
        (".proxy.yaml", "proxy: {trusted_hops: 1}", true),
        ("keys.json", r#"{"keys": []}"#, false),
        ("package.json", r#"{"version": "1.0.0", "proxy": "http://a"}"#, false),
        (".eslintrc.json", r#"{"rules": {"semi": 2}}"#, false),
        ("role.json", r#"{"apiVersion": "v1", "rules": []}"#, false),
        ("request.json", r#"{"subject": {"roles": {}}, "action": "subjects"}"#, false),
        ("kustomization.yaml", "resources: [a.yaml]", false),
    ] {
        let folder = folder();
        let report =
            folder.write(&format!("policy/{name}"), text).veto("check policy --format json");
        assert_eq!(report.stdout.contains("unread-file"), is_policy, "{name}: {report:?}");
    }
}

#[test]
fn a_sidecar_warns_of_an_unread_file_whenever_it_appears() {
    let folder = folder();
    let sidecar =
        Sidecar::start(folder.write("policy/people.json", PEOPLE), "policy --poll-interval 20ms");
    let warning = sidecar.wait_for_log("looks like policy");
    assert_eq!(warning["code"], "unread-file");
    assert_holds(&warning["at"].to_string(), &["people.json"]);
    let counted = || sidecar.metric("veto_policy_warnings");
    wait_until("the count", || counted() == Some(1.0));

    folder.write("policy/more.json", PEOPLE);
    wait_until("the second file", || counted() == Some(2.0));
    folder.write("policy/people.json", "{}").write("policy/more.json", "{}");
    wait_until("no warning", || counted() == Some(0.0));
}

#[test]
fn a_json_file_that_is_a_path_loads_and_reloads() {
    let people = |roles| json!({"version": 1, "subjects": {"ann": {"roles": roles}}}).to_string();
    let folder = folder();
    folder.write("policy/people.json", people(["suspended"]));
    folder.veto("check policy policy/people.json --strict").expect(0, &["2 files"]);
    let sidecar = Sidecar::start(&folder, "policy policy/people.json");
    assert!(!sidecar.allows("read"));
    folder.write("policy/people.json", people(["staff"]));
    sidecar.wait_to_allow("read");
}

#[test]
fn json_may_write_a_character_as_two_escapes() {
    let folder = folder();
    let ids = r#""\ud842\udfb7": {"roles": "suspended"}, "\\ud842\\udfb8": {"roles": "suspended"}"#;
    folder.write("people.json", format!(r#"{{"version": 1, "subjects": {{{ids}}}}}"#));
    for (id, code) in [("\u{20bb7}", 1), (r"\ud842\udfb8", 1), ("\u{20bb8}", 0)] {
        let question = format!("--subject '{id}' --action read --resource a");
        folder.veto(&format!("eval policy people.json {question}")).expect(code, &[]);
    }
}
