//! `--verify-key`, with both formats of cosign.

use serde_json::Value;

use super::tools::Cosign;
use crate::support::registry::Registry;
use crate::support::relay::{Relay, forward, response};
use crate::support::{Folder, Sidecar, allowing, assert_holds, http, wait_until};

const UNSIGNED: &str = "no signature by any of the keys";

fn with_key() -> (Registry, Folder) {
    let folder = Folder::new();
    folder.make_key("ours");
    (Registry::start(), folder)
}

#[track_caller]
fn wait_for_refusal(sidecar: &Sidecar, why: &str) {
    sidecar.wait_for_log(why);
    sidecar.wait_for_error();
}

#[test]
#[ignore = "needs docker-registry and cosign"]
fn only_a_signature_of_this_digest_by_one_of_the_keys_counts() {
    let (registry, folder) = with_key();
    folder.make_key("theirs");
    folder.write("predicate.json", "{}");
    for cosign in [Cosign::Two, Cosign::Three] {
        let pushed = folder.push_allowing(&format!("{cosign:?}"), &registry.url("shop"), 1);
        let check = |keys: &str| folder.veto(&format!("check {pushed} {keys}"));
        check("--verify-key ours.pub").expect(3, &[UNSIGNED]);
        folder.sign(cosign, "theirs", &pushed);
        let attest = format!(
            "{} --predicate predicate.json --type custom {}",
            cosign.command("attest", "ours"),
            &pushed[6..]
        );
        folder.shell(&attest).expect(0, &[]);
        check("--verify-key ours.pub").expect(3, &[UNSIGNED]);
        check("--verify-key ours.pub --verify-key theirs.pub").expect(0, &[]);
        folder.sign(cosign, "ours", &pushed);
        check("--verify-key ours.pub").expect(0, &[]);

        // Whoever can write to the registry copies the signature to a bundle of their own.
        let forged = folder.push_allowing("anything", &registry.url("shop"), 2);
        let suffix = if let Cosign::Two = cosign { ".sig" } else { "" };
        let tag = |pushed: &str| format!("sha256-{}{suffix}", pushed.rsplit(':').next().unwrap());
        let copy = format!(
            "oras tag --plain-http {}/shop:{} {}",
            registry.address,
            tag(&pushed),
            tag(&forged)
        );
        folder.shell(&copy).expect(0, &[]);
        folder.veto(&format!("check {forged} --verify-key ours.pub")).expect(3, &[UNSIGNED]);
    }
}

#[test]
#[ignore = "needs docker-registry and cosign"]
fn keys_may_be_rsa_or_p384_and_anything_else_is_a_usage_error() {
    let (registry, folder) = with_key();
    for (name, generate) in
        [("rsa", "genrsa -traditional 2048"), ("p384", "ecparam -name secp384r1 -genkey -noout")]
    {
        let import = format!(
            "openssl {generate} > pem; COSIGN_PASSWORD= cosign2 import-key-pair --key pem -o {name}"
        );
        folder.shell(&import).expect(0, &[]);
        for cosign in [Cosign::Two, Cosign::Three] {
            let pushed =
                folder.push_allowing(&format!("{name}{cosign:?}"), &registry.url("shop"), 1);
            folder.sign(cosign, name, &pushed);
            folder.veto(&format!("check {pushed} --verify-key {name}.pub")).expect(0, &[]);
        }
    }
    folder
        .shell("openssl genpkey -algorithm ed25519 | openssl pkey -pubout > ed.pub")
        .expect(0, &[]);
    let source = registry.url("shop:prod");
    for (key, said) in
        [("ed.pub", "is not ECDSA"), ("ours.key", "no public key"), ("absent", "No such file")]
    {
        folder.veto(&format!("serve {source} --verify-key {key}")).expect(2, &[said]);
    }
    folder
        .veto("serve https://policy.invalid/a.tar.gz --verify-key ours.pub")
        .expect(2, &["cannot be a URL"]);
}

#[test]
#[ignore = "needs docker-registry and cosign"]
fn a_signature_is_found_through_the_api_for_referrers() {
    let (registry, folder) = with_key();
    let pushed = folder.push_allowing("read", &registry.url("shop:prod"), 1);
    folder.sign(Cosign::Three, "ours", &pushed);
    // This registry has no such API, so the relay answers it from the tag, and hides that.
    let relay = Relay::start();
    let behind = registry.address.clone();
    relay.answer(move |head| match head.contains("/manifests/sha256-") {
        true => response(404, "", b""),
        false => forward(&behind, &head.replace("/referrers/sha256:", "/manifests/sha256-")),
    });
    folder
        .veto(&format!("check oci://{}/shop:prod --verify-key ours.pub", relay.address))
        .expect(0, &["1 rule"]);
}

#[test]
#[ignore = "needs docker-registry and cosign"]
fn whoever_can_write_to_the_registry_can_neither_swap_in_nor_bring_back_a_bundle() {
    let (mut registry, folder) = with_key();
    let source = registry.url("prod:live");
    let signed = |action: &str, repository: &str, serial| {
        let pushed = folder.push_allowing(action, &registry.url(repository), serial);
        folder.sign(Cosign::Two, "ours", &pushed);
        pushed
    };
    let old = signed("old", "prod", 1);
    let staging = signed("staging", "staging", 9);
    let current = signed("current", "prod", 2);
    registry.tag(&current, "live");
    let arguments = format!("{source} --verify-key ours.pub --state-dir state");
    let sidecar = folder.follow(&arguments);
    sidecar.wait_to_allow("current");

    let copy = format!("HOME=. cosign2 copy --force {} {}", &staging[6..], &source[6..]);
    folder.shell(&copy).expect(0, &[]);
    wait_for_refusal(&sidecar, "pushed for the repository `staging`");

    folder.write("plain/main.yaml", allowing("plain"));
    folder.shell(&format!("oras push --plain-http {} plain", &source[6..])).expect(0, &[]);
    folder.sign(Cosign::Two, "ours", &source);
    wait_for_refusal(&sidecar, "names no repository");

    let without_serial = folder.push(&format!("plain {source}"));
    folder.sign(Cosign::Two, "ours", &without_serial);
    wait_for_refusal(&sidecar, "has no serial");

    registry.tag(&old, "live");
    wait_for_refusal(&sidecar, "its serial, 1, is below 2");
    assert!(sidecar.allows("current"));
    assert_eq!(sidecar.source(0)["state"], "stale");
    drop(sidecar);

    let sidecar = folder.follow(&arguments);
    wait_for_refusal(&sidecar, "its serial, 1, is below 2");
    assert!(sidecar.allows("current") && sidecar.status()["from_state"] == true);

    // A bundle that does not load raises no floor, and a rollback with a newer serial is honest.
    folder.write("plain/main.yaml", allowing("current"));
    folder.write("plain/.veto-bundle.json", r#"{"version": 1, "name": "prod", "serial": 99}"#);
    folder
        .shell(&format!(
            "echo 'rule: []' >> plain/main.yaml; oras push --plain-http {} plain",
            &source[6..]
        ))
        .expect(0, &[]);
    folder.sign(Cosign::Two, "ours", &source);
    wait_for_refusal(&sidecar, "`rule`");
    registry.tag(&signed("old", "prod", 3), "live");
    sidecar.wait_to_allow("old");
    assert_eq!(sidecar.status()["last_error"], Value::Null);
    drop(sidecar);

    registry.stop();
    assert!(folder.follow(&arguments).allows("old"));
    folder.make_key("next");
    let sidecar = folder.follow(&arguments.replace("ours", "next"));
    assert_holds(&sidecar.wait_for_log("will not be served").to_string(), &[UNSIGNED]);
    assert_eq!(http::get(&sidecar.admin, "/readyz", &[]).status, 503);
}

#[test]
#[ignore = "needs docker-registry and cosign"]
fn state_that_was_saved_without_a_key_is_not_served_with_one() {
    let (registry, folder) = with_key();
    let source = registry.url("shop:prod");
    let pushed = folder.push_allowing("read", &source, 1);
    folder.follow(&format!("{source} --state-dir state")).wait_to_allow("read");
    let sidecar = folder.follow(&format!("{source} --state-dir state --verify-key ours.pub"));
    wait_for_refusal(&sidecar, "policy refused");
    assert!(!sidecar.allows("read"));
    folder.sign(Cosign::Three, "ours", &pushed);
    sidecar.wait_to_allow("read");

    // A key that is added to the file counts without a restart.
    folder.make_key("next");
    folder.sign(Cosign::Three, "next", &folder.push_allowing("write", &source, 2));
    sidecar.wait_for_error();
    folder.shell("cat ours.pub next.pub > both; mv both ours.pub").expect(0, &[]);
    wait_until("the new key", || sidecar.allows("write"));
}

#[test]
#[ignore = "needs docker-registry and cosign"]
fn a_rotation_of_keys_loses_neither_the_saved_bundle_nor_its_serial() {
    let (registry, folder) = with_key();
    folder.make_key("next");
    folder.make_key("last");
    let relay = Relay::start();
    relay.pass_to(&registry.address);
    let source = registry.url("shop:prod");
    let old = folder.push_allowing("old", &source, 1);
    folder.sign(Cosign::Two, "last", &old);
    let current = folder.push_allowing("current", &source, 2);
    folder.sign(Cosign::Two, "ours", &current);
    let arguments =
        format!("oci://{}/shop:prod --verify-key keys --state-dir state", relay.address);
    let trust = |keys: &str| folder.shell(&format!("cat {keys} > new; mv new keys")).expect(0, &[]);
    trust("ours.pub");
    let sidecar = folder.follow(&arguments);
    sidecar.wait_to_allow("current");

    // A bundle whose key is taken away is no longer confirmed.
    trust("next.pub");
    wait_for_refusal(&sidecar, UNSIGNED);
    assert_eq!(sidecar.source(0)["state"], "stale");
    relay.go_down();
    folder.sign(Cosign::Three, "next", &current);
    trust("ours.pub next.pub");
    relay.pass_to(&registry.address);
    sidecar.wait_for_log("the policy is the same");
    drop(sidecar);

    relay.go_down();
    trust("next.pub");
    assert!(folder.follow(&arguments).allows("current"));

    // The saved bundle is now of another registry and another key.
    registry.tag(&old, "prod");
    let sidecar = folder.follow(&format!("{source} --verify-key last.pub --state-dir state"));
    wait_for_refusal(&sidecar, "its serial, 1, is below 2");
    assert!(sidecar.status()["revision"].is_null());
}

#[test]
#[ignore = "needs docker-registry and cosign"]
fn a_signed_artifact_with_no_name_loads_with_a_warning() {
    let (registry, folder) = with_key();
    let source = registry.url("shop:prod");
    folder.write("plain/main.yaml", allowing("read"));
    folder.shell(&format!("oras push --plain-http {} plain", &source[6..])).expect(0, &[]);
    folder.sign(Cosign::Three, "ours", &source);
    let arguments = format!("{source} --verify-key ours.pub");
    folder.veto(&format!("check {arguments}")).expect(0, &["names no repository"]);
    let sidecar = folder.follow(&arguments);
    sidecar.wait_to_allow("read");
    sidecar.wait_for_log("could have been copied");
}
