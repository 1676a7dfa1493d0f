//! `veto push`, and following a tag.

use serde_json::json;

use crate::support::certificates::Authority;
use crate::support::registry::Registry;
use crate::support::relay::{Relay, forward, response};
use crate::support::{Folder, allowing, http};

#[test]
#[ignore = "needs docker-registry"]
fn a_push_prints_only_its_digest_which_is_the_same_with_or_without_a_tag() {
    let registry = Registry::start();
    let folder = Folder::with_policy(allowing("read"));
    let untagged = folder.push(&format!("policy {}", registry.url("shop/policy")));
    assert_eq!(untagged.strip_prefix(&registry.url("shop/policy@sha256:")).map(str::len), Some(64));
    folder.veto(&format!("diff {untagged} policy")).expect(0, &["no change"]);
    let tagged = registry.url("shop/policy:prod");
    folder.veto(&format!("check {tagged}")).expect(3, &["404", "has been published"]);
    assert_eq!(folder.push(&format!("policy {tagged}")), untagged);
    folder.veto(&format!("diff {tagged} policy")).expect(0, &["no change"]);
    folder.veto(&format!("push policy {untagged}")).expect(2, &["cannot choose its digest"]);
}

#[test]
#[ignore = "needs docker-registry"]
fn a_policy_that_does_not_load_or_pass_never_reaches_the_registry() {
    let registry = Registry::start();
    let push = format!("push policy {}", registry.url("shop:prod"));
    let folder = Folder::with_policy("version: 1\nrule: []");
    folder.veto(&push).expect(3, &["main.yaml:2:1"]);
    folder.write("policy/main.yaml", allowing("read"));
    folder.write(
        "policy/a.test.yaml",
        "version: 1\ntests: [{name: a, request: {action: read}, expect: deny}]",
    );
    assert_eq!(folder.veto(&push).expect(1, &["FAIL"]).stdout, "");
    assert_eq!(
        http::get(&registry.address, "/v2/_catalog", &[]).json(),
        json!({"repositories": []})
    );
}

#[test]
#[ignore = "needs docker-registry"]
fn a_large_bundle_says_that_it_is_uploading() {
    let registry = Registry::start();
    let folder = Folder::with_policy(allowing("read"));
    folder
        .shell("head -c 2000000 /dev/urandom | base64 | sed 's/^/# /' >> policy/main.yaml")
        .expect(0, &[]);
    let source = registry.url("shop:prod");
    folder.veto(&format!("push --strict policy {source}")).expect(0, &["uploading", "MiB"]);
    folder.veto(&format!("diff policy {source}")).expect(0, &["no change"]);
}

#[test]
#[ignore = "needs docker-registry"]
fn a_sidecar_follows_a_tag_with_one_request_for_each_poll() {
    let registry = Registry::start();
    let relay = Relay::start();
    relay.pass_to(&registry.address);
    let folder = Folder::new();
    let first = folder.push_allowing("first", &registry.url("shop:prod"), 2);
    let sidecar = folder.follow(&format!("oci://{}/shop:prod", relay.address));
    sidecar.wait_to_allow("first");
    assert_eq!(sidecar.source(0)["digest"], first.split_once('@').unwrap().1);
    assert_eq!(sidecar.source(0)["kind"], "oci");
    relay.pass_to(&registry.address);
    assert!(
        relay
            .wait_for_requests(5)
            .iter()
            .all(|head| head.starts_with("HEAD /v2/shop/manifests/prod "))
    );
    assert_eq!(sidecar.metric(r#"veto_reloads_total{result="success"}"#), Some(1.0));

    // Without signatures a serial proves nothing, and a tag may go back.
    folder.write("pushed/main.yaml", allowing("second"));
    let push = format!("push pushed {} --serial 1 --commit second", registry.url("shop:prod"));
    folder.veto(&push).expect(0, &["the tag had the serial 2"]);
    assert!(!folder.veto(&push).expect(0, &[]).stderr.contains("the tag had"));
    sidecar.wait_to_allow("second");
    assert_eq!(sidecar.source(0)["commit"], "second");
    let pinned = folder.follow(&first).once_loaded();
    assert!(pinned.allows("first"));
}

#[test]
#[ignore = "needs docker-registry"]
fn a_registry_that_sends_no_digest_or_is_busy_for_a_moment_is_read_all_the_same() {
    let registry = Registry::start();
    let folder = Folder::new();
    folder.push_allowing("read", &registry.url("shop:prod"), 1);
    let relay = Relay::start();
    let is_busy = std::sync::atomic::AtomicBool::new(true);
    let address = registry.address.clone();
    relay.answer(move |head| match head.starts_with("HEAD") {
        true if is_busy.swap(false, std::sync::atomic::Ordering::Relaxed) => {
            response(429, "retry-after: 0\r\n", b"")
        }
        true => response(200, "", b""),
        false => forward(&address, head),
    });
    folder.veto(&format!("check oci://{}/shop:prod", relay.address)).expect(0, &["1 rule"]);
}

#[test]
#[ignore = "needs docker-registry"]
fn a_registry_with_tls_needs_a_trusted_certificate() {
    let certificates = Folder::new();
    Authority::new(&certificates, "ca").issue(&certificates, "registry");
    let tls = json!({"http": {"tls": {"certificate": "registry.crt", "key": "registry.key"}}});
    let registry = Registry::start_with(certificates, tls);
    let folder = Folder::with_policy(allowing("read"));
    let source = registry.url("shop:prod");
    folder.veto(&format!("push policy {source}")).expect(2, &["certificate"]);
    let trust = format!("export SSL_CERT_FILE='{}'", registry.folder.path("ca.crt").display());
    folder
        .shell(&format!("{trust}; veto push policy {source}; veto check {source}"))
        .expect(0, &["ok: 1 rule"]);
}
