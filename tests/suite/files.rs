//! Policy files as people really save and type them. Each is read as meant, or refused with its
//! place and a fix. None may be misread in silence.

use veto::{Engine, Entity, Request};

use crate::support::{Folder, allowing, assert_holds};

const CLEAN: &str = r#"version: 1
rules:
  - id: all
    effect: allow
    subjects: "*"
    actions: "*"
    resources: "*"
  - id: stop
    effect: deny
    subjects: role:prüfer
    actions: delete
    resources: "akte:größe-*"
    expires: 2031-03-01
"#;

fn edited(from: &str, to: &str) -> Vec<u8> {
    assert!(CLEAN.contains(from), "{from}");
    CLEAN.replace(from, to).into_bytes()
}

/// Whether the deny's target is allowed just before and at the deny's end, and whether a neighbour is.
fn answers(engine: &Engine) -> [bool; 3] {
    [
        ("delete", "2031-02-28T23:59:59Z"),
        ("delete", "2031-03-01T00:00:00Z"),
        ("read", "2030-01-01T00:00:00Z"),
    ]
    .map(|(action, time)| {
        let request = Request::new(Entity::from("zoë").with_role("prüfer"), action, "akte:größe-7");
        engine.decide_at(&request, crate::support::time(time)).allowed()
    })
}

#[test]
fn variants_decide_as_the_clean_file_does() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let (marked, windows) = (format!("\u{feff}{CLEAN}"), CLEAN.replace('\n', "\r\n"));
    let merged = "version: 1\nrules:\n  - &all {id: all, effect: allow, subjects: '*', actions: '*', resources: '*'}\n  \
        - {<<: *all, id: stop, effect: deny, subjects: 'role:prüfer', actions: [delete], expires: 2031-03-01}\n";
    let variants = [
        CLEAN.into(),
        marked.clone().into(),
        windows.clone().into(),
        merged.into(),
        CLEAN.trim_end().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&windows, u16::to_le_bytes),
        edited("\n", "\r"),
        edited("\n", "  \n\n"),
        edited("\n", " # a remark\n"),
        format!("---\n{CLEAN}---\n").into(),
        format!("# top\n---\n---\n{CLEAN}...\n").into(),
        format!("%YAML 1.2\n---\n{CLEAN}").into(),
        edited("  - id: stop", "---\n\u{feff}version: 1\nrules:\n  - id: stop"),
        edited("deny", "DENY"),
        edited("delete", "Delete"),
        edited("version: 1", "version: \"1\""),
        edited("version: 1", "version: 1.0"),
        edited("subjects", "subject"),
        edited("delete", "\n      - delete"),
        edited("effect: deny", "effect:\tdeny"),
        edited(
            "effect: deny",
            "effect: deny\n    enabled: \"True\"\n    priority: '5'\n    condition: |\n      size(subject.roles) > 0\n        && action != 'x' // why\n",
        ),
        edited("2031-03-01", "'2031-03-01T00:00:00Z'"),
        edited("2031-03-01", "2031-03-01 00:00"),
        edited("2031-03-01", "2031/3/1"),
        edited("2031-03-01", "2031-03-01T01:00:00+01:00"),
        edited("2031-03-01", "2031-03-01 00:00:00 UTC"),
    ];
    for bytes in variants {
        let (folder, shown) = (Folder::with_policy(&bytes), String::from_utf8_lossy(&bytes));
        let engine = Engine::load([folder.path("policy")])
            .unwrap_or_else(|error| panic!("{shown}\n{error}"));
        assert_eq!(answers(&engine), [false, true, true], "{shown}");
    }
}

#[test]
fn what_is_unclear_is_refused_with_its_line_its_cause_and_a_fix() {
    let added = |line: &str| edited("    expires", &format!("    {line}\n    expires"));
    let appended = |text: &str| format!("{CLEAN}{text}").into_bytes();
    let cases: Vec<(Vec<u8>, u32, &[&str])> = vec![
        (edited("delete", "*"), 11, &["bare `*`", "quotes"]),
        (edited("delete", "[read, *]"), 11, &["bare `*`"]),
        (edited("delete", "[*writes, read]"), 11, &["an earlier `&name`"]),
        (edited("delete", "*:write"), 11, &["bare `*`"]),
        (edited("    actions: delete", "\tactions: delete"), 11, &["tab"]),
        (edited("delete", "“delete”"), 11, &["curly quotes", "straight"]),
        (added("condition: resource.a == “b”"), 13, &["curly quotes"]),
        (CLEAN.chars().map(|c| c as u8).collect(), 10, &["code page", "UTF-8"]),
        (edited("role:prüfer", "role: prüfer"), 10, &["space", "role:"]),
        (edited("role:prüfer", "[role: prüfer]"), 10, &["space", "`role:prüfer`"]),
        (edited("role:prüfer", "'role: prüfer'"), 10, &["space", "`role:prüfer`"]),
        (edited("role:prüfer", "group:prüfer"), 10, &["selectors: [group]", "id:group:prüfer"]),
        (edited("delete", "delete, purge"), 11, &["one string", "[\"delete\", \"purge\"]"]),
        (edited("role:prüfer", "role:a,role:b"), 10, &["one string"]),
        (edited("delete", "' delete'"), 11, &["stray space"]),
        (edited("delete", "delete\u{200b}"), 11, &["invisible"]),
        (edited("delete", "\n      - read\n        - delete"), 12, &["several lines"]),
        (edited("delete", "[]"), 11, &["empty"]),
        (edited("delete", "~"), 11, &["null"]),
        (added("condition: resource.a\u{a0}== 1"), 13, &["no-break space"]),
        (edited("version: 1", "version:\u{a0}1"), 2, &["no-break space"]),
        (format!("```yaml\n{CLEAN}```").into(), 1, &["Markdown fence"]),
        (added("condition:"), 13, &["`condition` is left empty"]),
        (added("condition: ''"), 13, &["empty"]),
        (added("condition: !resource.public"), 13, &["tag", "quotes"]),
        (added("condition: params.id == 'a'"), 13, &["does not capture"]),
        (added("enabled: no"), 13, &["`no`", "`false`"]),
        (added("effect: allow"), 13, &["appears twice", "main.yaml:9:5"]),
        (added("action: read"), 13, &["two spellings"]),
        (added("conditon: 'true'"), 13, &["did you mean `condition`?"]),
        (added("not_before: 2032-01-01"), 14, &["ends before it starts"]),
        (edited("2031-03-01", "01/03/2031"), 13, &["year first"]),
        (edited("deny", "denied"), 9, &["unknown effect"]),
        (edited("id: stop", "id: all"), 8, &["two rules have the id"]),
        (edited("größe-*", "**"), 12, &["`*`", "`{name}`"]),
        (edited("akte:größe-*", "/a?b=*"), 12, &["query"]),
        (edited("version: 1\n", ""), 1, &["needs `version`"]),
        (
            appended("roles: {a: {inherits: b}, b: {inherits: a}}"),
            14,
            &["cycle", "`a` -> `b` -> `a`"],
        ),
        (appended("constants: {a: &x 1, b: &x 2}"), 14, &["anchor `x` is defined twice"]),
        (appended("constants: {now: 1}"), 14, &["cannot be named `now`"]),
        (
            appended("constants: {a: 1}\n---\nversion: 1\nconstants: {a: 2}"),
            17,
            &["set twice", "main.yaml:14:13"],
        ),
        (
            appended("---\nversion: 1\ncombining: priority"),
            1,
            &["does not say `combining: priority`"],
        ),
        (added("resource_roles: role:secret"), 13, &["write `secret`"]),
        (appended("roles: {temp-*: {inherits: a}}"), 14, &["looks like a pattern"]),
        (
            appended("selectors: org\nsubjects: {a: {attributes: {org: [7, 1.10]}}}"),
            15,
            &["quotes"],
        ),
        (
            appended("selectors: org\ndefaults: {subject: {org: 1234567890123456789}}"),
            15,
            &["quotes"],
        ),
        (
            appended(
                "proxy: {identity: [{from: headers, id: x}]}\n---\nversion: 1\nproxy: {identity: [{from: peer}]}",
            ),
            17,
            &["set twice"],
        ),
        (appended("resources: {/a: {}}"), 14, &["URL path"]),
        (
            appended("proxy: {identity: [{from: peer}, {from: headers, id: x-user}]}"),
            14,
            &["trusted_peers"],
        ),
        (
            appended(
                "proxy: {identity: [{from: jwt, issuer: a, audience: b, jwks: 'http://id.example.com/k'}]}",
            ),
            14,
            &["https"],
        ),
        (appended("<<<<<<< ours\na: 1\n=======\n>>>>>>> theirs\n"), 14, &["merge conflict"]),
    ];
    let mut faults = Vec::new();
    for (bytes, line, parts) in cases {
        let error = Engine::load([Folder::with_policy(&bytes).path("policy")])
            .expect_err(&String::from_utf8_lossy(&bytes));
        let (first, text) = (&error.diagnostics()[0], error.to_string());
        let said = format!("{} {}", first.message, first.hint);
        if first.line != Some(line)
            || !parts.iter().all(|part| said.contains(part))
            || !text.contains(&format!("\n{line} | "))
        {
            faults.push(format!("expected line {line} and {parts:?} in:\n{text}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn a_name_that_looks_like_a_number_is_the_text_as_typed() {
    for id in ["42", "007", "1.10", "no", "true", "0x10", "1e3", "2031-03-01", "+1", ".inf"] {
        let engine = Engine::from_yaml(&format!(
            "version: 1\nsubjects: {{{id}: {{roles: [{id}]}}}}\nrules:\n  - {{id: {id}, effect: allow, subjects: [{id}], actions: {id}, resources: {id}, condition: \"'{id}' in subject.roles\"}}"
        ));
        assert_eq!(engine.unwrap().decide(&Request::new(id, id, id)).rule_id(), Some(id));
    }
}

#[test]
fn a_policy_is_its_yaml_files_wherever_they_are_mounted() {
    let folder = Folder::new();
    for mount in ["here", "some/where else"] {
        folder
            .write(&format!("{mount}/b/one.YML"), allowing("one"))
            .write(&format!("{mount}/règles.yaml"), allowing("two"));
    }
    for ignored in [".hidden.yaml", ".git/a.yaml", "kustomization.yaml", "a.test.yml", "a.yaml.bak"]
    {
        folder.write(&format!("here/{ignored}"), "not policy");
    }
    let revision = |path: &str| Engine::load([folder.path(path)]).unwrap().revision().to_owned();
    assert_eq!(revision("here"), revision("some/where else"));
    folder.link("here/a.test.yaml", "règles.yaml");
    assert_eq!(revision("here"), revision("some/where else"));
    folder.shell("mv here/b here/c").expect(0, &[]);
    assert_ne!(revision("here"), revision("some/where else"));
    assert_holds(
        &Engine::load([folder.path("here"), folder.path("here/a.test.yml")])
            .unwrap_err()
            .to_string(),
        &["holds no policy file"],
    );
}
