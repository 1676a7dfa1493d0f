//! `veto test`, and the example policies.

use serde_json::json;

use crate::support::{Folder, policy, repository};

#[test]
fn every_example_passes_its_tests_and_has_no_warning() {
    let examples: Vec<_> = std::fs::read_dir(repository("policies"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert_eq!(examples.len(), 9);
    for example in examples {
        Folder::new()
            .veto(&format!("test --min-coverage 90 '{}'", example.display()))
            .expect(0, &["0 failed"]);
        Folder::new().veto(&format!("check --strict '{}'", example.display())).expect(0, &["ok: "]);
    }
}

#[test]
fn the_lockdown_switch_spares_responders_and_breaks_no_test() {
    let folder = Folder::new();
    folder
        .shell(&format!(
            "cp '{}'/* .; sed -i.bak 's/lockdown: false/lockdown: true/' guardrails.yaml",
            repository("policies/guardrails").display()
        ))
        .expect(0, &[]);
    folder.veto("eval . --role admin --action read").expect(1, &["lockdown"]);
    folder.veto("test .").expect(0, &["0 failed"]);
}

fn with_tests(tests: &str) -> Folder {
    let folder = Folder::with_policy(policy(&[
        "id: own, effect: allow, subjects: '*', actions: edit, resources: '*', condition: resource.owner == subject.id",
        "id: keep, effect: deny, subjects: '*', actions: delete, resources: '*'",
        "id: off, effect: deny, subjects: '*', actions: '*', resources: '*', enabled: false",
    ]));
    folder.write("policy/main.test.yaml", format!("version: 1\ntests:\n{tests}"));
    folder
}

const PASSING: &str = "- {name: Owner edits, request: {subject: 007, action: edit, resource: {attributes: {owner: '007'}}}, expect: allow}\n";
const FAILING: &str = "- {name: 'a <b> & \"c\"', request: {subject: ann, action: edit}, expect: allow, rule: own, missing_attributes: []}\n";

#[test]
fn a_failing_test_shows_what_was_expected_what_came_and_why() {
    let folder = with_tests(&format!("{PASSING}{FAILING}"));
    folder.veto("test policy").expect(
        1,
        &[
            "FAIL a <b> & \"c\" (policy/main.test.yaml:4)",
            "decision: expected allow, got deny",
            "rule: expected own, got no rule",
            "missing_attributes: expected [], got [resource.owner]",
            "resource.owner is absent",
            "2 tests: 1 passed, 1 failed",
        ],
    );
    let report = folder.veto("test policy --format json").expect(1, &[]).json();
    assert_eq!(
        report["tests"][1]["mismatches"][0],
        json!({"field": "expect", "expected": "allow", "actual": "deny"})
    );
    folder.veto("test policy --format junit").expect(
        1,
        &["<testsuites tests=\"2\" failures=\"1\">", "name=\"a &lt;b&gt; &amp; &quot;c&quot;\""],
    );
    folder.veto("test policy --filter OWNER").expect(0, &["1 test: 1 passed"]);
    folder.veto("test policy/main.yaml policy/main.test.yaml").expect(1, &["2 tests"]);
}

#[test]
fn a_run_that_tests_nothing_fails() {
    with_tests(PASSING).veto("test policy --filter absent").expect(1, &["filter"]);
    with_tests(PASSING)
        .veto("test policy/main.yaml --format junit")
        .expect(1, &["failures=\"1\"", "no test was found"]);
    with_tests("- {name: a, request: {subject: ann}, expect: deny}")
        .veto("test policy")
        .expect(3, &["has no `action`"]);
    with_tests("- {name: a, request: {action: a}, expect: deny, cuase: no_match}")
        .veto("test policy")
        .expect(3, &["did you mean `cause`?"]);
}

#[test]
fn coverage_names_rules_never_reached_and_conditions_seen_one_way() {
    let folder = with_tests(PASSING);
    folder.veto("test policy --coverage").expect(
        0,
        &[
            "own (policy/main.yaml:3) has a condition that is never false",
            "keep (policy/main.yaml:4) is never reached",
            "33.3% (1 of 3)",
        ],
    );
    folder.veto("test policy --min-coverage 33").expect(0, &[]);
    folder.veto("test policy --min-coverage 34").expect(1, &["below the minimum"]);
}
