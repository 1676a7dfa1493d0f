//! The warnings of `veto check`.

use crate::support::{Folder, allowing, policy};

/// `CODE RULE` for each warning, for rules written `EFFECT SUBJECTS ACTIONS RESOURCES [MORE]` and
/// named a, b, c in order.
fn warnings(rules: &[&str], rest: &str) -> String {
    let rules: Vec<_> = ('a'..)
        .zip(rules)
        .map(|(id, rule)| {
            let parts: Vec<_> = rule.splitn(5, ' ').collect();
            let list = |text: &str| format!("{:?}", text.split('|').collect::<Vec<_>>());
            format!(
                "id: {id}, effect: {}, subjects: {}, actions: {}, resources: {}, {}",
                parts[0],
                list(parts[1]),
                list(parts[2]),
                list(parts[3]),
                parts.get(4).unwrap_or(&"")
            )
        })
        .collect();
    let folder =
        Folder::with_policy(policy(&rules.iter().map(String::as_str).collect::<Vec<_>>()) + rest);
    let report = folder.veto("check policy --at 2030-01-01 --format json").expect(0, &[]).json();
    let found = report["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .inspect(|warning| assert!(warning["line"].is_u64() && warning["hint"] != ""));
    found
        .map(|warning| {
            format!(
                "{} {}",
                warning["code"].as_str().unwrap(),
                warning["rule"].as_str().unwrap_or("-")
            )
        })
        .collect::<Vec<_>>()
        .join(", ")
}

#[test]
fn each_warning_fires_where_it_should_and_not_beside_that() {
    let (inherits, priority) = ("roles: {admin: {inherits: staff}}", "combining: priority");
    let cases: &[(&[&str], &str, &str)] = &[
        (&["allow ann read doc:1", "deny * read doc:*"], "", "dead-allow a"),
        (&["allow ann read doc:1 ignore_warnings: dead-allow", "deny * read doc:*"], "", ""),
        (
            &["allow ann read|write /Admin", "deny * read /admin/*", "deny id:* write /{page}"],
            "",
            "dead-allow a",
        ),
        (&["allow ann read|write doc:1", "deny * read doc:*"], "", ""),
        (&["allow role:admin read x", "deny role:staff read x"], inherits, "dead-allow a"),
        (&["allow role:staff read x", "deny role:admin read x"], inherits, ""),
        (&["allow ann read x", "deny * read x condition: resource.locked"], "", ""),
        (&["allow ann read x", "deny * read x except_subjects: 'role:hr'"], "", ""),
        (&["allow ann read x", "deny * read x dry_run: true"], "", ""),
        (&["allow ann read x", "deny * read x expires: 2040-01-01"], "", ""),
        (&["allow ann read x priority: 2", "deny * read x priority: 1"], priority, ""),
        (&["allow ann read x priority: 2", "deny * read x priority: 2"], priority, "dead-allow a"),
        (&["allow ann read doc:1", "allow id:* read doc:*"], "", "redundant-rule a"),
        (&["allow ann read doc:1 audit: true", "allow id:* read doc:*"], "", ""),
        (&["deny * read x", "deny * read x"], "", "redundant-rule b"),
        (&["deny * read|put x", "deny * put|drop x", "deny * drop|read x"], "", "redundant-rule c"),
        (&["deny * read x condition: \"'X-Debug' in environment.headers\""], "", "likely-typo a"),
        (&["deny * read x condition: environment.host == 'Shop.test'"], "", "likely-typo a"),
        (&["deny * read x condition: has(environment.headers.Accept)"], "", "likely-typo a"),
        (&["allow ann read x", "deny * * *"], "", "deny-all b"),
        (&["allow ann read x priority: 1", "deny * * *"], priority, ""),
        (&["deny * * * enabled: false"], "", ""),
        (&["allow * * *"], "", "allow-all a"),
        (&["allow role:root * *"], "", "unaudited-superuser a"),
        (&["allow id:* * * condition: resource.owner == subject.id"], "", ""),
        (
            &[
                "allow ann read x expires: 2029-12-31",
                "allow bob read x expires: 2030-01-10",
                "allow eve read x expires: 2030-02-01",
            ],
            "",
            "lapsed a, lapsing-soon b",
        ),
        (&[], "subjects: {ann: {roles: [{role: root, expires: 2029-01-01}]}}", "lapsed -"),
        (&["deny role:admni read x"], inherits, "likely-typo a"),
        (&["deny role:Admin read x"], inherits, "likely-typo a"),
        (&["deny * delte x", "allow * delete y"], "", "likely-typo a"),
        (&["allow role:team-a|role:team-b|role:tier1|role:tier2 read|head|get|set x"], "", ""),
        (&["allow spiffe://a/b read x"], "", "spiffe-without-peer a"),
        (&["allow spiffe://a/b read x"], "proxy: {identity: [{from: peer}]}", ""),
    ];
    for (rules, rest, expected) in cases {
        assert_eq!(warnings(rules, rest), *expected, "{rules:?} {rest}");
    }
}

#[test]
fn files_that_will_not_work_as_meant_are_named() {
    let folder = Folder::with_policy(
        allowing("read")
            + "proxy: {identity: [{from: jwt, issuer: a, audience: b, jwks: keys.json}]}",
    );
    folder
        .write("policy/deny.yaml.txt", allowing("a"))
        .write("policy/.hidden.yaml", allowing("b"))
        .write("policy/README.md", allowing("c"));
    folder
        .write("policy/large.yaml", "# padding\n".repeat(110_000))
        .write("policy/kustomization.yaml", "resources: []");
    let report = folder.veto("check policy --strict").expect(
        1,
        &[
            "deny.yaml.txt",
            ".hidden.yaml",
            "[too-large-for-configmap]",
            "[unusable-key-set]",
            "4 warnings",
        ],
    );
    assert_eq!(report.stdout.matches("[unread-file]").count(), 2);
    folder.veto("check policy --strict --ignore unread-file,too-large-for-configmap --ignore unusable-key-set").expect(0, &["ok"]);
}

#[test]
fn actions_that_are_run_together_are_a_likely_typo() {
    for (action, code) in [("read write", 1), ("read|write", 1), ("view report", 0)] {
        Folder::with_policy(allowing(action)).veto("check policy --strict").expect(code, &[]);
    }
}

#[test]
fn github_annotations_escape_users_text() {
    let folder = Folder::new();
    folder.write(
        "a,b:c.yaml",
        policy(&["id: 100%, effect: allow, subjects: '*', actions: '*', resources: '*'"]),
    );
    folder.veto("check . --format github").expect(0, &["::warning file=a%2Cb%3Ac.yaml,line=3,col=3,title=veto allow-all::the rule `100%25` allows"]);
    let report = folder
        .write("a,b:c.yaml", "version: \"1\\n::error::x\"")
        .veto("check . --format github")
        .expect(3, &["::error file="]);
    assert_eq!(report.stdout.lines().count(), 2);
}
