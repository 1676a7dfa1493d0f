//! `--state-dir`

use std::os::unix::fs::PermissionsExt;

use veto::Request;

use crate::support::relay::Relay;
use crate::support::{Folder, Sidecar, VETO, allowing, assert_holds, policy, wait_for, wait_until};

const LOCAL: &str = "policy --state-dir state --poll-interval 20ms";

/// A folder whose state holds a policy that allows `read`, and whose policy is broken.
fn saved_then_broken() -> Folder {
    let folder = Folder::with_policy(allowing("read"));
    assert!(Sidecar::start(&folder, LOCAL).allows("read"));
    folder.write("policy/main.yaml", "version: 1\nrule: []");
    folder
}

#[test]
fn a_typo_and_a_restart_leave_the_last_good_revision_in_force() {
    let folder = saved_then_broken();
    assert_eq!(
        folder.path("state/revision").metadata().unwrap().permissions().mode() & 0o777,
        0o600
    );
    // The second start shows that the refused revision has not replaced the saved one.
    for _ in 0..2 {
        let sidecar = Sidecar::start(&folder, LOCAL);
        assert!(sidecar.allows("read"));
        assert_eq!(sidecar.wait_for_error()["line"], 2);
        let status = sidecar.status();
        assert!(status["ready"] == true && status["from_state"] == true, "{status}");
        assert_eq!(sidecar.source(0)["state"], "stale");
        assert_eq!(sidecar.metric("veto_policy_from_state"), Some(1.0));
        sidecar.wait_for_log("serving saved state");
    }
    folder.shell("rm -r policy").expect(0, &[]);
    let sidecar = Sidecar::start(&folder, LOCAL);
    assert!(sidecar.allows("read"));
    folder.write("policy/main.yaml", allowing("write"));
    sidecar.wait_to_allow("write");
    assert_eq!(sidecar.status()["from_state"], false);
}

#[test]
fn a_bundle_on_the_disk_is_saved_too() {
    let folder = Folder::new();
    folder.bundle_allowing("read");
    let arguments = "bundled.tar.gz --state-dir state";
    assert!(Sidecar::start(&folder, arguments).allows("read"));
    let sidecar = Sidecar::start(folder.write("bundled.tar.gz", "cut"), arguments);
    assert!(sidecar.allows("read"));
    assert_eq!(sidecar.source(0)["commit"], "read");
}

#[test]
fn a_saved_revision_that_cannot_be_trusted_is_not_served() {
    for (command, arguments, said) in [
        ("sed -i s/read/reap/ state/revision", LOCAL, "it is damaged"),
        ("truncate -s -1 state/revision", LOCAL, "it is damaged"),
        (": > state/revision", LOCAL, "it is damaged"),
        ("sed -i '1s/ 1 / 2 /' state/revision", LOCAL, "format version 2"),
        ("cp -r policy other", "other --state-dir state", "of other sources"),
        ("cp -r policy other", "policy other --state-dir state", "of other sources"),
        ("true", "policy --state-dir state --require-tests", "tests are required"),
    ] {
        let folder = saved_then_broken();
        folder.shell(command).expect(0, &[]);
        let sidecar = Sidecar::start(&folder, arguments);
        assert_holds(&sidecar.wait_for_log("will not be served").to_string(), &[said]);
        assert!(sidecar.status()["revision"].is_null(), "{command}");
    }
}

#[test]
fn a_source_that_is_down_or_slow_at_the_start_holds_up_no_other() {
    let folder = Folder::with_policy(allowing("first"));
    let server = Relay::start();
    server.serve(folder.bundle_allowing("remote"));
    let arguments = format!("http://{}/b {LOCAL} --fetch-interval 20ms", server.address);
    Sidecar::start(&folder, &arguments).wait_to_allow("remote");

    server.hang();
    let sidecar = Sidecar::start(folder.write("policy/main.yaml", allowing("second")), &arguments);
    assert!(sidecar.allows("remote") && sidecar.allows("second"));
    drop(sidecar);

    server.go_down();
    let sidecar = Sidecar::start(folder.write("policy/main.yaml", "broken"), &arguments);
    assert!(sidecar.allows("remote") && sidecar.allows("second"));
    folder.write("policy/main.yaml", allowing("third"));
    sidecar.wait_to_allow("third");
    assert_eq!(sidecar.status()["from_state"], true);
    server.serve(folder.bundle_allowing("remote"));
    wait_until("the source's word", || sidecar.status()["from_state"] == false);
}

#[test]
fn an_age_outlasts_a_restart() {
    let folder = Folder::new();
    let server = Relay::start();
    server.serve(folder.bundle_allowing("read"));
    let arguments = format!("http://{}/b --state-dir state --fetch-interval 20ms", server.address);
    let sidecar = Sidecar::start(&folder, &arguments).once_loaded();
    let confirmed_at = || {
        let json: serde_json::Value =
            serde_json::from_str(&folder.read("state/confirmed.json")).ok()?;
        json["sources"][0]["confirmed_at"].as_i64()
    };
    let first = wait_for("a confirmation", confirmed_at);
    wait_until("a later one", || confirmed_at() >= Some(first + 3));
    drop(sidecar);
    server.go_down();
    let sidecar = Sidecar::start(&folder, &arguments);
    let age = sidecar.source(0)["age_seconds"].as_i64().unwrap();
    assert!(age <= jiff::Timestamp::now().as_second() - (first + 3), "{age}");
}

#[test]
fn a_folder_that_cannot_be_written_is_reported_and_tried_again() {
    let folder = Folder::with_policy(allowing("read"));
    let sidecar = Sidecar::start(folder.write("state", "a file"), LOCAL);
    assert!(sidecar.allows("read"));
    sidecar.wait_for_log("cannot save the revision");
    assert_eq!(sidecar.metric("veto_state_save_error"), Some(1.0));
    folder.write("policy/main.yaml", "broken");
    sidecar.wait_for_error();
    folder.shell("rm state").expect(0, &[]);
    wait_until("a save", || sidecar.metric("veto_state_save_error") == Some(0.0));
    assert!(folder.read("state/revision").contains("allow-read"));

    folder.write("policy/main.yaml", allowing("write"));
    sidecar.wait_to_allow("write");
    folder.shell("rm state/revision").expect(0, &[]);
    wait_until("a save of what was removed", || {
        folder.read("state/revision").contains("allow-write")
    });
}

#[test]
#[ignore = "needs unshare"]
fn in_a_namespace_with_a_full_disk_a_ban_loads_and_no_restart_lifts_it() {
    let folder = Folder::with_policy(allowing("read"));
    // The small disk lasts as long as this shell, which runs the sidecar and then copies the disk.
    let script = format!(
        "mkdir state; mount -t tmpfs -o size=64k none state; '{VETO}' \"$@\" & trap 'kill -9 $!; cp -r state left' TERM; wait"
    );
    let mut command = folder.command("unshare");
    command.args(["-Urm", "sh", "-c", &script, "sh"]);
    let mut sidecar = Sidecar::start_as(command, LOCAL, true);
    let was_allowed = sidecar.allows("read");
    folder.write("policy/main.yaml", allowing("write") + &"#".repeat(100_000));
    sidecar.wait_to_allow("write");
    let logged = sidecar.wait_for_log("cannot save the revision");
    sidecar.process.signal(rustix::process::Signal::TERM);
    sidecar.process.exit_code();
    assert!(was_allowed);
    assert_holds(&logged.to_string(), &["No space left"]);

    let sidecar =
        Sidecar::start(folder.write("policy/main.yaml", "broken"), "policy --state-dir left");
    assert_holds(
        &sidecar.wait_for_log("will not be served").to_string(),
        &["a newer one has been served"],
    );
    assert!(!sidecar.allows("read"));
}

#[test]
fn a_kill_at_any_moment_leaves_a_whole_revision_that_is_no_older_than_one_that_was_served() {
    let folder = Folder::new();
    let publish = |number: u32| {
        for name in ["a", "b"] {
            let rule = format!(
                "id: {name}{number}, effect: allow, subjects: '*', actions: {name}, resources: '*'"
            );
            // Large enough for a save to take a while.
            folder
                .write(&format!("{number}/{name}.yaml"), policy(&[&rule]) + &"#".repeat(256 << 10));
        }
        folder.link("policy", &number.to_string());
    };
    let served = |sidecar: &Sidecar| {
        let answers =
            sidecar.batch(["a", "b"].map(|action| Request::new("ann", action, "thing"))).unwrap();
        assert_eq!(answers[0].rule_id[1..], answers[1].rule_id[1..]);
        answers[0].rule_id[1..].parse::<u32>().unwrap()
    };
    publish(0);
    let mut sidecar = Sidecar::start(&folder, LOCAL);
    let mut kills_while_saving = 0;
    for number in 1..=200 {
        if number > 16 && kills_while_saving > 0 {
            break;
        }
        let saved_before = folder.path("state/revision").metadata().unwrap().modified().unwrap();
        publish(number);
        let is_saving = || folder.path("state/revision.partial").exists();
        let is_saved = || {
            folder.path("state/revision").metadata().unwrap().modified().unwrap() != saved_before
        };
        let started = std::time::Instant::now();
        while !is_saving() && !is_saved() {
            assert!(started.elapsed().as_secs() < 60, "gave up waiting for a save");
        }
        // Every other kill comes some requests later.
        let requests = if number % 2 == 0 { 0 } else { number };
        let newest = (0..requests).map(|_| served(&sidecar)).max().unwrap_or(0);
        drop(sidecar);
        kills_while_saving += u32::from(is_saving());

        folder.link("policy", "nowhere");
        sidecar = Sidecar::start(&folder, LOCAL);
        assert!((newest.max(number - 1)..=number).contains(&served(&sidecar)));
        folder.link("policy", &number.to_string());
        wait_until("the sources", || sidecar.status()["from_state"] == false);
    }
    assert!(kills_while_saving > 0);
}
