//! Policies that must be refused. To add a case, add it to `refused.yaml`.

mod entities;

use serde::Deserialize;

use crate::base::source::SourceFile;
use crate::yaml::test_cases;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    name: String,
    policy: String,
    errors: Vec<String>,
}

#[test]
fn a_faulty_policy_gets_exactly_its_errors() {
    for case in test_cases::<Vec<Case>>(include_str!("refused.yaml")) {
        let Err(refusal) = super::compile(&[SourceFile::in_memory("p.yaml", case.policy)]) else {
            panic!("{}: the policy loads", case.name);
        };
        let diagnostics = refusal.diagnostics().iter();
        let errors: Vec<_> =
            diagnostics.map(|it| format!("{} {}", it.position(), it.message)).collect();
        assert_eq!(errors, case.errors, "{}", case.name);
    }
}
