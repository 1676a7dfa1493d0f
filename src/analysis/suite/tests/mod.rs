use std::path::Path;

use jiff::Timestamp;
use serde_json::json;

use super::coverage::Coverage;
use super::{read, require_passing};
use crate::base::source::SourceFile;
use crate::base::text::list;
use crate::engine::Engine;

const PASSING: &str = include_str!("passing.test.yaml");
const FAILING: &str = include_str!("failing.test.yaml");
const NOW: Timestamp = Timestamp::UNIX_EPOCH;

fn engine() -> Engine {
    Engine::from_yaml(include_str!("policy.yaml")).unwrap()
}

fn files(text: &str) -> [SourceFile; 1] {
    [SourceFile::in_memory("a.test.yaml", text)]
}

#[test]
fn a_matrix_is_a_test_for_each_combination() {
    let tests = read::tests(&files(PASSING)).unwrap();
    let cells = tests.iter().filter(|test| test.cell.is_some());
    let cells: Vec<_> = cells.map(|test| (test.name.as_str(), test.expected.allowed)).collect();
    let expected = [
        ("the plan: ann read plan", false),
        ("the plan: bob read plan", true),
        ("the plan: ann edit plan", true),
        ("the plan: bob edit plan", false),
    ];
    assert_eq!(cells, expected);
}

#[test]
fn a_failing_test_says_what_differs() {
    let engine = engine();
    for test in read::tests(&files(FAILING)).unwrap() {
        let (mismatches, _) = test.run(&engine, NOW, &mut Coverage::default());
        assert_eq!(list(&mismatches), test.name);
    }
}

#[test]
fn coverage_needs_each_condition_true_and_false() {
    let engine = engine();
    let tests = read::tests(&files(PASSING)).unwrap();
    let gaps = |filter: &str| {
        let mut coverage = Coverage::default();
        for test in tests.iter().filter(|test| test.name.contains(filter)) {
            test.run(&engine, NOW, &mut coverage);
        }
        let report = coverage.report(engine.policy());
        report.gaps.iter().map(|gap| json!([gap.rule, gap.gap])).collect::<Vec<_>>()
    };
    assert!(gaps("").is_empty());
    assert_eq!(gaps("drafts"), [json!(["owners-edit", "never_reached"])]);
    assert_eq!(gaps("ann edit")[0], json!(["owners-edit", "never_false"]));
    assert_eq!(gaps("bob edit")[0], json!(["owners-edit", "never_true"]));
    assert_eq!(gaps("must be known")[0], json!(["owners-edit", "never_evaluated"]));
}

#[test]
fn required_tests_must_exist_and_pass() {
    let engine = engine();
    let errors = |files: &[SourceFile]| match require_passing(&engine, files, Path::new("."), NOW) {
        Ok(()) => 0,
        Err(error) => error.diagnostics().len(),
    };
    assert_eq!(errors(&files(PASSING)), 0);
    assert_eq!(errors(&files(FAILING)), read::tests(&files(FAILING)).unwrap().len());
    assert_eq!(errors(&[]), 1);
}
