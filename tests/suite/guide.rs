//! Runs the commands of the guide to changing a policy.

use crate::support::{Folder, repository};

/// The `sh` blocks run in order in one shell. Each line of a `text` block must be in the output of
/// the `sh` block before it, but for what a `…` stands for.
#[test]
fn the_guide_does_what_it_says() {
    let guide = std::fs::read_to_string(repository("docs/changing-a-policy.md")).unwrap();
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
    assert!(steps.iter().filter(|(_, expected)| !expected.is_empty()).count() >= 5);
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
