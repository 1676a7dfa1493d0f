//! Rules that the index passes over, because their condition is false, are still seen by people.

use crate::support::{Folder, policy};

fn by_project(count: usize) -> Folder {
    let rule = |i| {
        format!(
            "id: r{i}, effect: allow, subjects: '*', actions: read, resources: 'doc:*', condition: resource.project == 'p{i}'"
        )
    };
    let rules: Vec<_> = (0..count).map(rule).collect();
    Folder::with_policy(policy(&rules.iter().map(String::as_str).collect::<Vec<_>>()))
}

#[test]
fn an_explanation_lists_false_rules_and_never_loses_the_one_that_decides() {
    let request =
        r#"{"action": "read", "resource": {"id": "doc:1", "attributes": {"project": "p19999"}}}"#;
    let folder = by_project(20_000);
    let ran = folder
        .write("request.json", request)
        .veto("eval policy --request request.json --explain --format json");
    let rules = ran.expect(0, &[]).json()["trace"]["rules"].take();
    let entry = |at: usize| ["id", "verdict"].map(|key| rules[at][key].as_str().unwrap());
    assert_eq!(entry(0), ["r0", "does not apply: its condition is false"]);
    assert_eq!(entry(99), ["r19999", "decides"]);
}

#[test]
fn coverage_counts_a_condition_that_the_index_knows_to_be_false() {
    let test = |i| {
        format!(
            "- {{name: t{i}, request: {{action: read, resource: {{id: 'doc:1', attributes: {{project: p{i}}}}}}}, expect: allow}}\n"
        )
    };
    let (folder, tests) = (by_project(10), (0..10).map(test).collect::<String>());
    folder.write("policy/main.test.yaml", format!("version: 1\ntests:\n{tests}"));
    folder.veto("test policy --min-coverage 100").expect(0, &[]);
}

#[test]
fn check_compares_thousands_of_such_rules_without_giving_up() {
    let folder = by_project(8_000);
    let narrower = "id: again, effect: allow, subjects: '*', actions: read, resources: 'doc:*', condition: resource.project == 'p7' && subject.level > 2";
    folder.write("policy/a.yaml", policy(&[narrower]));
    let ran = folder.veto("check policy").expect(0, &["`again` adds nothing to `r7`"]);
    assert!(!(ran.stdout + &ran.stderr).contains("too many rules overlap"));
}

#[test]
fn diff_finds_the_one_value_among_thousands_for_which_a_change_matters() {
    let folder = by_project(5_000);
    let edited = folder.read("policy/main.yaml").replace("'p7'", "'p7' && subject.level > 2");
    let diff = folder.write("new.yaml", edited).veto("diff policy new.yaml --format json").json();
    assert_eq!(diff["verdict"], "only_narrows");
    assert_eq!(diff["flips"][0]["request"]["resource"]["attributes"]["project"], "p7");
}
