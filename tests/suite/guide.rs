//! Runs the commands of the guides.

use crate::support::{Folder, repository};

#[test]
fn changing_a_policy() {
    follow("docs/changing-a-policy.md", 5);
}

#[test]
fn query_plans() {
    follow("docs/plans.md", 1);
}

#[test]
#[ignore = "needs the Python client"]
fn filtering_a_list() {
    follow("docs/filtering-a-list.md", 3);
}

/// The `sh` blocks run in order in one shell. Each line of a `text` block must be in the output of
/// the `sh` block before it, but for what a `…` stands for.
fn follow(page: &str, outputs: usize) {
    let guide = std::fs::read_to_string(repository(page)).unwrap();
    let mut steps: Vec<(&str, &str)> = Vec::new();
    for block in guide.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", commands) => steps.push((commands, "")),
            ("text", output) => steps.last_mut().unwrap().1 = output,
            _ => {}
        }
    }
    let folder = Folder::new();
    folder.link("policies", repository("policies").to_str().unwrap());
    let script: String =
        steps.iter().map(|(commands, _)| format!("{commands}echo NEXT-STEP\n")).collect();
    let ran = folder.shell(&format!("set +e; ulimit -t 60; exec 2>&1\n{script}"));
    assert!(steps.iter().filter(|(_, expected)| !expected.is_empty()).count() >= outputs);
    assert_eq!(ran.stdout.matches("NEXT-STEP").count(), steps.len());
    for ((commands, expected), output) in steps.iter().zip(ran.stdout.split("NEXT-STEP\n")) {
        for part in expected.lines().flat_map(|line| line.split('…')) {
            assert!(
                output.contains(part.trim()),
                "expected {part:?} from:\n{commands}\nin:\n{output}"
            );
        }
    }
}
