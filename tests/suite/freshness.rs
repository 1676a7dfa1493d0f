//! What a sidecar says of its commit and its sources' ages, and `--max-source-age`.

use serde_json::json;
use tonic::Code;
use veto::Request;

use crate::support::relay::Relay;
use crate::support::{Folder, Sidecar, allowing, assert_holds, http, wait_until};

fn readiness(sidecar: &Sidecar) -> u16 {
    http::get(&sidecar.admin, "/readyz", &[]).status
}

#[test]
fn the_commit_is_in_the_status_both_logs_and_a_metric() {
    let folder = Folder::with_policy(allowing("local"));
    let server = Relay::start();
    server.serve(folder.bundle_allowing("first"));
    let sidecar = Sidecar::start(
        &folder,
        &format!("http://{}/b policy --fetch-interval 20ms", server.address),
    )
    .once_loaded();
    let digest = format!("sha256:{}", &folder.shell("sha256sum bundled.tar.gz").stdout[..64]);
    let mut source = sidecar.source(0);
    assert!(source["age_seconds"].take().is_u64());
    assert_eq!(
        source,
        json!({"kind": "url", "commit": "first", "digest": digest, "age_seconds": null, "state": "loaded"})
    );
    assert_eq!(sidecar.source(1)["kind"], "files");
    assert_eq!(sidecar.status()["from_state"], false);
    let series =
        format!(r#"veto_source_info{{commit="first",digest="{digest}",kind="url",source="0"}}"#);
    assert_eq!(sidecar.metric(&series), Some(1.0));
    assert_eq!(sidecar.wait_for_log("policy loaded")["commit"], "first");
    sidecar.allows("nothing");
    assert_eq!(sidecar.decisions(1)[0]["commit"], "first");

    // A commit that changes no policy file is not compiled, and is named all the same.
    folder
        .veto("bundle bundled -o b.tar.gz --commit \"$(printf 'second\\033\"\\n!')\"")
        .expect(0, &[]);
    server.serve(std::fs::read(folder.path("b.tar.gz")).unwrap());
    let escaped = r#"second\u{1b}"\n!"#;
    wait_until("the commit", || sidecar.source(0)["commit"] == escaped);
    sidecar.allows("nothing");
    assert_eq!(sidecar.decisions(2)[1]["commit"], escaped);
    assert_eq!(sidecar.metric(r#"veto_reloads_total{result="success"}"#), Some(1.0));
    assert_eq!(sidecar.metric(&series), None);

    server.serve(folder.bundle_allowing("third"));
    assert_eq!(sidecar.wait_for_log("policy reloaded")["commit"], "third");
}

#[test]
fn a_source_that_is_down_grows_old_and_by_default_is_still_served() {
    let folder = Folder::new();
    let server = Relay::start();
    server.serve(folder.bundle_allowing("read"));
    let sidecar =
        Sidecar::start(&folder, &format!("http://{}/b --fetch-interval 20ms", server.address))
            .once_loaded();
    server.go_down();
    wait_until("a second", || {
        sidecar.metric(r#"veto_source_age_seconds{kind="url",source="0"}"#) > Some(1.0)
    });
    assert_eq!(sidecar.source(0)["state"], "stale");
    assert!(sidecar.allows("read") && readiness(&sidecar) == 200);
    assert!(sidecar.status()["last_error"].is_null());
    assert!(sidecar.wait_for_log("cannot fetch the source")["age_seconds"].is_u64());
    server.serve(folder.bundle_allowing("read"));
    sidecar.wait_for_source(0, "loaded");
    sidecar.wait_for_log("answers again");
}

#[test]
fn past_the_greatest_age_every_door_says_no_policy_also_after_a_restart() {
    let folder = Folder::new();
    let server = Relay::start();
    server.serve(folder.bundle_allowing("GET"));
    let arguments = format!(
        "http://{}/b --fetch-interval 20ms --max-source-age 1s --state-dir state",
        server.address
    );
    let assert_closed = |sidecar: &Sidecar| {
        let status = sidecar.try_ask(Request::new("ann", "GET", "thing")).unwrap_err();
        assert_eq!(status.code(), Code::Unavailable);
        assert_holds(status.message(), &["--max-source-age"]);
        let denial = http::get(&sidecar.http, "/ext-authz/", &[]);
        assert_eq!(
            (denial.status, denial.json()["reason"].as_str()),
            (403, Some(status.message()))
        );
        let question = r#"{"subject": {"type": "a", "id": "a"}, "action": {"name": "GET"}, "resource": {"type": "a", "id": "a"}}"#;
        let json = [("content-type", "application/json")];
        assert_eq!(
            http::send(&sidecar.http, "POST", "/access/v1/evaluation", &json, question).status,
            503
        );
        assert_eq!(readiness(sidecar), 503);
    };
    let sidecar = Sidecar::start(&folder, &arguments);
    sidecar.wait_to_allow("GET");

    // A source that answers with a policy that does not load confirms nothing either.
    folder
        .write("broken/a.yaml", "rules: 1")
        .shell("tar -C broken -czf broken.tgz .")
        .expect(0, &[]);
    server.serve(std::fs::read(folder.path("broken.tgz")).unwrap());
    sidecar.wait_for_error();
    wait_until("the greatest age", || readiness(&sidecar) == 503);
    sidecar.wait_for_log("nothing is allowed");
    assert_closed(&sidecar);
    drop(sidecar);

    server.go_down();
    let sidecar = Sidecar::start(&folder, &arguments);
    assert_eq!(sidecar.status()["from_state"], true);
    assert_closed(&sidecar);
    server.serve(folder.bundle_allowing("GET"));
    wait_until("readiness", || readiness(&sidecar) == 200 && sidecar.allows("GET"));

    folder
        .veto(&format!("serve http://{}/b --max-source-age 5s", server.address))
        .expect(2, &["--fetch-interval"]);
}

/// The commands that git-sync runs for one sync.
const SYNC: &str = "cd root; git fetch -q ../origin main; commit=$(git rev-parse FETCH_HEAD)
    test -d .worktrees/$commit || git worktree add -q --detach .worktrees/$commit $commit
    ln -s .worktrees/$commit next; mv -T next current; echo $commit";

#[test]
fn git_syncs_link_gives_the_commit_and_its_last_fetch_the_age() {
    let folder = Folder::new();
    folder.write("origin/policy/main.yaml", allowing("read"));
    folder
        .shell("git init -q root; cd origin; git init -qb main; git add .; git commit -qm a")
        .expect(0, &[]);
    let sync = || folder.shell(SYNC).expect(0, &[]).stdout.trim().to_owned();
    let first = sync();
    let sidecar = Sidecar::start(&folder, "root/current/policy --poll-interval 20ms");
    assert_eq!(
        (&sidecar.source(0)["kind"], &sidecar.source(0)["commit"]),
        (&json!("git_sync"), &json!(first))
    );

    folder.shell("git -C origin commit -qm b --allow-empty").expect(0, &[]);
    let second = sync();
    wait_until("the commit", || sidecar.source(0)["commit"] == second);
    sidecar.allows("nothing");
    assert_eq!(sidecar.decisions(1)[0]["commit"], second);

    let age = || sidecar.source(0)["age_seconds"].as_u64().unwrap();
    folder.shell("touch -d '1 hour ago' root/.git/FETCH_HEAD").expect(0, &[]);
    wait_until("an hour's age", || age() >= 3_600);
    sync();
    wait_until("a fresh source", || age() < 3_600);

    // A fetch that fails writes the file too, and confirms nothing.
    folder.shell(&format!("mv origin gone; {SYNC}")).expect(128, &[]);
    wait_until("two seconds without a good fetch", || {
        folder.shell("git -C root fetch -q ../origin main").expect(128, &[]);
        age() >= 2
    });
}
