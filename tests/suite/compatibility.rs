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

#[test]
fn a_bundle_has_the_revision_and_the_commit_that_it_had() {
    let folder = fixtures();
    folder.veto("test v1/delivery/policy.tar.gz").expect(0, &["2 passed"]);
    let sidecar = Sidecar::start(&folder, "v1/delivery/policy.tar.gz");
    assert_eq!(
        sidecar.status()["revision"],
        folder.veto("check v1/priority --format json").json()["revision"]
    );
    assert_eq!(sidecar.source(0)["commit"], "sample");
}

/// It has a part of each form: files, an archive, and bundles signed by cosign 2 and by cosign 3.
/// Nothing is at any of its sources.
#[test]
fn saved_state_is_verified_and_served() {
    let folder = fixtures();
    folder.shell("cp -r v1/delivery/state state; chmod -R u+w state").expect(0, &[]);
    let sources = "/veto-sample/files /veto-sample/archive.tar.gz oci://127.0.0.1:1/two:prod oci://127.0.0.1:1/three:prod";
    let sidecar = Sidecar::start(
        &folder,
        &format!("{sources} --state-dir state --verify-key v1/delivery/cosign.pub --require-tests"),
    );
    for action in ["files", "archive", "two", "three"] {
        assert!(sidecar.allows(action), "{action}");
    }
    assert_eq!(sidecar.status()["from_state"], true);
    assert_eq!(sidecar.source(3)["commit"], "three");
}
