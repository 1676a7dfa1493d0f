//! Files of format version 1, which every later release has to read as this one does. The
//! fixtures are never edited: a new key gets a new fixture.

use serde_json::Value;
use veto::Request;

use crate::support::{Folder, Sidecar, repository};

fn fixtures() -> Folder {
    let folder = Folder::new();
    folder.link("v1", repository("tests/fixtures/v1").to_str().unwrap());
    folder
}

#[test]
fn policies_and_tests_give_the_answers_they_gave() {
    fixtures().veto("test v1/deny-overrides").expect(0, &["14 passed"]);
    fixtures().veto("test v1/priority").expect(0, &["2 passed"]);
}

#[test]
fn a_decision_log_replays_whole_and_its_fields_are_still_written() {
    let folder = fixtures();
    let recorded: Vec<Value> = folder
        .read("v1/decisions.log")
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    folder.write("nothing.yaml", "version: 1\nrules: []");
    let replay = &folder
        .veto("diff v1/deny-overrides nothing.yaml --replay v1/decisions.log --format json")
        .json()["replay"];
    let allowed = recorded.iter().filter(|line| line["allowed"] == true).count();
    assert_eq!(
        (&replay["flipped"], &replay["unreadable"], &replay["lines"]),
        (&allowed.into(), &0.into(), &recorded.len().into())
    );

    let sidecar = Sidecar::start(&folder, "v1/priority");
    sidecar.ask(Request::new("", "none", ""));
    let today = sidecar.decisions(1).remove(0);
    assert_eq!(recorded[0].as_object().unwrap().keys().find(|key| today.get(key).is_none()), None);
}
