//! Every check's fixture against its snapshot, and the manual against the checks' explanations.
//! With `UPDATE_SNAPSHOTS=1`, the snapshots and the manual are written instead.

use std::fs;
use std::path::{Path, PathBuf};

use crate::analysis::warnings::Warning;
use crate::cli::warnings::{Flags, text};
use crate::engine::Engine;
use crate::policy::warning_code::WarningCode;
use crate::store::snapshot::{Expect, Snapshot, Tests};
use crate::store::source::Source;

/// Each has a folder for each of its codes.
const ROOTS: [&str; 2] = ["src/analysis/warnings/checks", "src/cli/warnings"];
const NOW: &str = "2030-01-01T00:00:00Z";
/// Lines of a fixture, for the checks that look at files.
const SAVE_AS: &str = "# The test also saves this file as: ";
const PAD: &str = "# The test adds a mebibyte of comments.";
/// All that follows this line in the manual is made from the explanations.
const MARKER: &str = "<!-- The rest is made from the checks' own explanations. -->\n";

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

fn children(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths
}

/// Each code that has a folder, with that folder.
fn folders() -> Vec<(&'static str, PathBuf)> {
    let folder_of = |code: &'static str| {
        let mut places = ROOTS.iter().map(|root| repository(root).join(code.replace('-', "_")));
        Some((code, places.find(|it| it.is_dir())?))
    };
    WarningCode::NAMES.iter().copied().filter_map(folder_of).collect()
}

fn checks_in(folder: &Path) -> Vec<PathBuf> {
    let is_check = |path: &PathBuf| path.extension().unwrap() == "rs" && !path.ends_with("mod.rs");
    children(folder).into_iter().filter(is_check).collect()
}

fn is_updating() -> bool {
    std::env::var_os("UPDATE_SNAPSHOTS").is_some()
}

/// A message if the file does not hold `text`.
fn difference(path: &Path, text: &str) -> Option<String> {
    if is_updating() {
        fs::write(path, text).unwrap();
    }
    (read(path) != text).then(|| format!("{} would now be:\n{text}", path.display()))
}

struct Outcome {
    rule_ids: Vec<String>,
    warnings: Vec<Warning>,
    printed: String,
}

fn run(fixture: &Path) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let mut policy = read(fixture);
    for name in policy.lines().filter_map(|line| line.strip_prefix(SAVE_AS)) {
        fs::write(folder.path().join(name), &policy).unwrap();
    }
    if policy.contains(PAD) {
        policy += &format!("#{}\n", "-".repeat(1022)).repeat(1024);
    }
    fs::write(folder.path().join(fixture.file_name().unwrap()), policy).unwrap();

    let snapshot = Snapshot::take(
        &[Source::Local(folder.path().to_owned())],
        &Default::default(),
        Expect::Policy,
        Tests::Read,
    )
    .unwrap();
    let engine = Engine::compile(&snapshot.policy).unwrap_or_else(|error| panic!("{error}"));
    let warnings = Flags { ignore: Vec::new() }.find(&engine, &snapshot, NOW.parse().unwrap());
    let styled: String = warnings.iter().map(|it| text(Some(it.code), &it.diagnostic)).collect();
    let mut printed = anstream::adapter::strip_str(&styled).to_string();
    for path in [folder.path().canonicalize().unwrap(), folder.path().to_owned()] {
        printed = printed.replace(&format!("{}/", path.display()), "");
    }
    let rule_ids = engine.policy().rules.iter().map(|rule| rule.id().to_owned()).collect();
    Outcome { rule_ids, warnings, printed }
}

#[test]
fn each_fixture_prints_its_snapshot_and_only_its_slips_draw_warnings() {
    let mut faults = Vec::new();
    for (code, folder) in folders() {
        for check in checks_in(&folder) {
            let outcome = run(&check.with_extension("yaml"));
            faults.extend(difference(&check.with_extension("snap"), &outcome.printed));
            let name = check.display();
            if outcome.warnings.is_empty() || outcome.warnings.iter().any(|it| it.code != code) {
                faults.push(format!(
                    "{name}: expected `{code}` alone, and got:\n{}",
                    outcome.printed
                ));
            }
            for id in &outcome.rule_ids {
                let is_warned_of = outcome.warnings.iter().any(|it| it.rule.as_ref() == Some(id));
                if is_warned_of != id.starts_with("slip-") {
                    faults.push(format!("{name}: `{id}` is not judged as its name says"));
                }
            }
            if !outcome.rule_ids.iter().any(|id| id.starts_with("sound-")) {
                faults.push(format!("{name}: the fixture has no sound rule"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_code_has_checks_and_every_check_a_fixture_and_a_snapshot() {
    let folders = folders();
    let has_no_folder = |code: &&str| folders.iter().all(|(other, _)| other != code);
    let others: Vec<_> = WarningCode::NAMES.iter().copied().filter(has_no_folder).collect();
    // These are about test files, and come from `veto test` alone.
    assert_eq!(others, ["invalid-test-request", "test-outside-schema"]);
    let all = ROOTS.iter().flat_map(|root| children(&repository(root)));
    assert_eq!(all.filter(|it| it.is_dir()).count(), folders.len());
    for (code, folder) in folders {
        let mut expected = vec![folder.join("mod.rs")];
        for check in checks_in(&folder) {
            expected.extend(["rs", "snap", "yaml"].map(|it| check.with_extension(it)));
        }
        expected.sort();
        assert!(expected.len() > 1, "`{code}` has no check");
        let mut found = children(&folder);
        if is_updating() {
            // Another test is still writing them.
            for paths in [&mut found, &mut expected] {
                paths.retain(|path| path.extension().unwrap() != "snap");
            }
        }
        assert_eq!(found, expected);
    }
}

/// The paragraphs of the comment that a file starts with.
fn explanation(file: &Path) -> Vec<String> {
    let source = read(file);
    let lines: Vec<_> =
        source.lines().map_while(|line| line.strip_prefix("//!")).map(str::trim).collect();
    lines.split(|line| line.is_empty()).map(|paragraph| paragraph.join(" ")).collect()
}

fn table_row(check: &Path) -> String {
    let paragraphs = explanation(check);
    let [finds, _why, slip, fix] = paragraphs.as_slice() else {
        panic!("{} must say what it finds, why that is bad, a slip and its fix", check.display());
    };
    let cells = [finds, slip.strip_prefix("Slip: ").unwrap(), fix.strip_prefix("Fix: ").unwrap()];
    format!("| {} |\n", cells.map(|cell| cell.replace('|', "\\|")).join(" | "))
}

#[test]
fn the_manual_lists_the_checks_as_they_explain_themselves() {
    let path = repository("docs/warnings.md");
    let mut manual = read(&path).split_once(MARKER).unwrap().0.to_owned() + MARKER;
    let mut small_codes = String::new();
    for (code, folder) in folders() {
        let rows: Vec<_> = checks_in(&folder).iter().map(|check| table_row(check)).collect();
        if let [row] = rows.as_slice() {
            small_codes += &format!("| `{code}` {row}");
        } else {
            let meaning = explanation(&folder.join("mod.rs")).join(" ");
            manual +=
                &format!("\n## `{code}`\n\n{meaning}\n\n| Finds | Slip | Fix |\n|---|---|---|\n");
            manual += &rows.concat();
        }
    }
    manual += "\n## Codes with one check\n\n| Code | Finds | Slip | Fix |\n|---|---|---|---|\n";
    manual += &small_codes;
    if let Some(difference) = difference(&path, &manual) {
        panic!("{difference}");
    }
}
