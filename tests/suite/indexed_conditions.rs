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
