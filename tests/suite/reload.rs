//! Following files that are edited in place.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;

use rustix::process::Signal;
use serde_json::json;

use crate::support::{Folder, Sidecar, VETO, allowing, policy, wait_until};

/// With the poll out of the way, only file events can bring a change.
const BY_EVENTS: &str = "policy --poll-interval 1h";

#[test]
fn every_way_of_saving_is_followed_by_events_alone() {
    let folder = Folder::with_policy(allowing("first"));
    let sidecar = Sidecar::start(&folder, BY_EVENTS);
    let ways = [
        "cat new > policy/main.yaml",
        // vim
        "touch policy/.main.yaml.swp policy/4913; rm policy/4913; mv policy/main.yaml policy/main.yaml~; cp new policy/main.yaml; rm policy/main.yaml~",
        // Emacs, whose lock is a dangling link
        "ln -s user@host.1 policy/.#main.yaml; cp new 'policy/#main.yaml#'; cp new policy/main.yaml",
        // rsync and sed -i
        "cp new policy/.main.yaml.Ab3xYz; mv policy/.main.yaml.Ab3xYz policy/main.yaml",
        // A rollback to a file that is older, and of the same size.
        "touch -t 200101010000 new; cp -p new policy/main.yaml",
        "touch -t 200101010000 new; cp -p new policy/main.yaml",
        "rm policy/main.yaml; mkdir -p policy/a/b; cp new policy/a/b/RULES.YML",
        "cp new policy/a/b/RULES.YML",
        "rm -r policy; mkdir policy; cp new policy/main.yaml",
        "mkdir next; cp new next/main.yaml; mv policy old; mv next policy",
        "cp new policy/main.yaml",
        "cp new elsewhere.txt; ln -sf ../elsewhere.txt policy/main.yaml",
        "cp new elsewhere.txt",
    ];
    for (step, way) in (10..).zip(ways) {
        folder.write("new", allowing(&format!("step{step}"))).shell(way).expect(0, &[]);
        sidecar.wait_to_allow(&format!("step{step}"));
        assert!(!sidecar.allows(&format!("step{}", step - 1)), "{way}");
    }
}

#[test]
fn a_slow_writer_is_waited_for() {
    let folder = Folder::with_policy(allowing("first"));
    let sidecar = Sidecar::start(&folder, "policy --poll-interval 10ms");
    let mut file = File::create(folder.path("policy/main.yaml")).unwrap();
    // Each part leaves a valid policy, and only the last takes the allow back.
    write!(file, "{}", allowing("half")).unwrap();
    for _ in 0..3 {
        let pause = std::time::Instant::now();
        wait_until("the writer's pause", || {
            assert!(sidecar.allows("first") && !sidecar.allows("half"));
            pause.elapsed().as_millis() > 300
        });
        writeln!(file, "# still writing").unwrap();
    }
    write!(
        file,
        "---\n{}---\n{}",
        allowing("whole"),
        policy(&["id: no, effect: deny, subjects: '*', actions: half, resources: '*'"])
    )
    .unwrap();
    drop(file);
    wait_until("the whole file", || {
        assert!(!sidecar.allows("half"));
        sidecar.allows("whole")
    });
}

#[test]
fn any_fault_keeps_the_last_good_revision_and_is_logged_once() {
    let folder = Folder::with_policy(allowing("read"));
    let sidecar = Sidecar::start(
        folder.write("policy/more.yaml", "# nothing yet\n"),
        "policy --poll-interval 10ms",
    );
    let faults = [
        (
            "printf 'version: 1\\nrulez: []' > policy/more.yaml",
            "echo '#' > policy/more.yaml",
            "unknown key `rulez`",
        ),
        (": > policy/more.yaml", "echo '#' > policy/more.yaml", "zero bytes"),
        ("ln -s . policy/again", "rm policy/again", "loop"),
        ("ln -s b.yaml policy/b.yaml", "rm policy/b.yaml", "form a loop;"),
        ("ln -s ../gone policy/team.prod", "rm policy/team.prod", "No such file"),
        ("mkfifo policy/pipe.yaml", "rm policy/pipe.yaml", "not a regular file"),
        ("mv policy away", "mv away policy", "cannot read the path"),
        ("mv policy away; mkdir policy", "rmdir policy; mv away policy", "holds no policy file"),
    ];
    for (fault, remedy, message) in faults {
        let (revision, before) =
            (sidecar.status()["revision"].clone(), sidecar.logged(message).len());
        folder.shell(fault).expect(0, &[]);
        wait_until(message, || sidecar.logged(message).len() > before);
        sidecar.wait_for_error();
        sidecar.process.signal(Signal::HUP);
        assert_eq!((sidecar.allows("read"), &sidecar.status()["revision"]), (true, &revision));
        folder.shell(remedy).expect(0, &[]);
        wait_until("recovery", || sidecar.status()["last_error"].is_null());
        assert_eq!(sidecar.logged(message).len(), before + 1, "{fault}");
    }
    assert!(sidecar.metric("veto_reloads_total{result=\"failure\"}") >= Some(faults.len() as f64));
}

#[test]
fn status_names_the_place_of_an_error_and_no_policy_text() {
    let folder = Folder::with_policy("version: 1\nsecret-word: 1\n");
    let sidecar = Sidecar::start(&folder, "policy");
    assert_eq!(sidecar.wait_for_error(), json!({"file": "policy/main.yaml", "line": 2}));
    assert_eq!(
        (&sidecar.status()["revision"], &sidecar.status()["rules"]),
        (&json!(null), &json!(0))
    );
    assert!(!sidecar.status().to_string().contains("secret-word"));
}

#[test]
fn an_unreadable_file_is_an_error_and_not_a_smaller_policy() {
    let folder = Folder::with_policy(allowing("read"));
    let mut command = folder.command(VETO);
    // Root reads anything, unless it gives that right up.
    if rustix::process::geteuid().is_root() {
        command = folder.command("setpriv");
        command.args(["--bounding-set=-dac_override,-dac_read_search", "--inh-caps=-all", VETO]);
    }
    folder.write(
        "policy/deny.yaml",
        policy(&["id: no, effect: deny, subjects: '*', actions: read, resources: '*'"]),
    );
    let sidecar = Sidecar::start_as(command, BY_EVENTS, true);
    fs::set_permissions(folder.path("policy/deny.yaml"), fs::Permissions::from_mode(0o000))
        .unwrap();
    assert_eq!(sidecar.wait_for_error()["file"], "policy/deny.yaml");
    assert!(!sidecar.allows("read"));
    fs::remove_file(folder.path("policy/deny.yaml")).unwrap();
    sidecar.wait_to_allow("read");
}

#[test]
fn without_events_a_poll_or_sighup_finds_the_change() {
    let folder = Folder::with_policy(allowing("first"));
    let [polling, signalled] = ["20ms", "1h"].map(|interval| {
        Sidecar::start(&folder, &format!("policy --no-watch --poll-interval {interval}"))
    });
    folder.write("policy/main.yaml", allowing("later"));
    polling.wait_to_allow("later");
    signalled.process.signal(Signal::HUP);
    signalled.wait_to_allow("later");
}

#[test]
#[ignore = "needs a user namespace (unshare)"]
fn in_a_namespace_with_no_inotify_it_says_so_and_polls() {
    let folder = Folder::with_policy(allowing("first"));
    let mut command = folder.command("unshare");
    // The limit is the new namespace's own.
    command.args([
        "-Ur",
        "sh",
        "-ec",
        "echo 0 > /proc/sys/user/max_inotify_instances; exec \"$@\"",
        "sh",
        VETO,
    ]);
    let sidecar = Sidecar::start_as(command, "policy --poll-interval 20ms", true);
    sidecar.wait_for_log("changes are found by polling");
    folder.write("policy/main.yaml", allowing("later"));
    sidecar.wait_to_allow("later");
}

#[test]
fn several_paths_are_one_policy_and_each_must_hold_some() {
    let folder = Folder::with_policy(allowing("read"));
    let sidecar = Sidecar::start(
        folder.write("team/one.yaml", allowing("write")),
        "policy team/one.yaml --poll-interval 1h",
    );
    assert!(sidecar.allows("read") && sidecar.allows("write"));
    folder.write("team/next", allowing("list")).shell("mv team/next team/one.yaml");
    sidecar.wait_to_allow("list");
    fs::remove_file(folder.path("team/one.yaml")).unwrap();
    assert_eq!(sidecar.wait_for_error()["file"], "team/one.yaml");
    assert!(sidecar.allows("list"));
}

#[test]
fn require_tests_refuses_a_revision_that_fails_them_or_has_none() {
    let folder = Folder::with_policy(allowing("read"));
    let sidecar = Sidecar::start(&folder, "policy --require-tests");
    sidecar.wait_for_log("has no tests");
    let expecting = |action: &str| {
        format!(
            "version: 1\ntests:\n  - {{name: it works, request: {{action: {action}}}, expect: allow}}\n"
        )
    };
    folder.write("policy/main.test.yaml", expecting("read"));
    sidecar.wait_to_allow("read");
    folder.write("policy/main.yaml", allowing("write"));
    assert_eq!(sidecar.wait_for_error(), json!({"file": "policy/main.test.yaml", "line": 3}));
    assert!(!sidecar.allows("write"));
    folder.write("policy/main.test.yaml", expecting("write"));
    sidecar.wait_to_allow("write");
}

#[test]
fn a_reload_logs_what_changed_and_nothing_else_causes_one() {
    let root = "id: root, effect: allow, subjects: 'role:root', actions: '*', resources: '*'";
    let rule = |id: &str, action: &str| {
        format!("id: {id}, effect: allow, subjects: '*', actions: {action}, resources: x")
    };
    let folder = Folder::with_policy(
        policy(&[root, &rule("gone", "a"), &rule("edited", "b")])
            + "subjects: {old: {roles: [root]}}",
    );
    let sidecar = Sidecar::start(
        &folder,
        "policy --poll-interval 10ms --decision-log policy/log --log-decisions all",
    );
    folder.shell("touch policy/main.yaml policy/notes.txt; cat policy/main.yaml").expect(0, &[]);
    (0..50).for_each(|_| assert!(!sidecar.allows("a")));
    sidecar.process.signal(Signal::HUP);

    let facts = "roles: {boss: {inherits: root}}\nsubjects: {old: {roles: [root]}, ann: {roles: [{role: boss, expires: 2099-01-01}]}}";
    folder.write(
        "policy/main.yaml",
        policy(&[&rule("edited", "c"), root, &rule("new", "d")]) + facts,
    );
    assert_eq!(
        sidecar.wait_for_log("new superuser")["grant"],
        "ann by a grant of boss until 2099-01-01T00:00:00Z"
    );
    let line = sidecar.wait_for_log("policy reloaded");
    assert_eq!(
        ["added_rules", "removed_rules", "changed_rules"].map(|key| &line[key]),
        ["new", "gone", "edited"]
    );
    assert_eq!(line["revision"], sidecar.status()["revision"]);
    assert_eq!(
        (
            sidecar.logged("new superuser").len(),
            sidecar.metric("veto_reloads_total{result=\"success\"}")
        ),
        (1, Some(2.0))
    );
}
