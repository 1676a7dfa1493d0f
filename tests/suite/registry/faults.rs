//! A registry that fails in many ways, while requests keep coming.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use veto::Request;

use super::tools::Cosign;
use crate::support::registry::Registry;
use crate::support::relay::{Relay, forward, response};
use crate::support::{Folder, Sidecar, policy, wait_until};

/// A revision is two files, each with a rule that has the revision's number in its id.
fn push(folder: &Folder, registry: &Registry, number: u32) -> String {
    for (effect, actions) in [("allow", "'*'"), ("deny", "banned")] {
        let rule = format!(
            "id: {effect}-{number}, effect: {effect}, subjects: 'id:*', actions: {actions}, resources: thing"
        );
        folder.write(&format!("policy/{effect}.yaml"), policy(&[&rule]));
    }
    folder.push(&format!("policy {} --serial {number}", registry.url("shop")))
}

fn served(sidecar: &Sidecar) -> u32 {
    let answers = sidecar
        .batch(["read", "banned"].map(|action| Request::new("ann", action, "thing")))
        .unwrap();
    let number = answers[0].rule_id.strip_prefix("allow-").unwrap();
    assert_eq!(answers[1].rule_id, format!("deny-{number}"));
    number.parse().unwrap()
}

/// Sets the flag when it is dropped, also by a panic.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::SeqCst);
    }
}

type Fault = fn(registry: &str, head: &str, first_digest: &str) -> Vec<u8>;

fn changing(registry: &str, head: &str, part_of_path: &str, change: fn(&mut Vec<u8>)) -> Vec<u8> {
    let mut response = forward(registry, head);
    if head.starts_with("GET") && head.contains(part_of_path) {
        change(&mut response);
    }
    response
}

/// Under each, a new revision must not load.
const FAULTS: [(&str, Fault); 8] = [
    ("down", |_, _, _| Vec::new()),
    ("busy", |_, _, _| response(429, "retry-after: 0\r\n", b"")),
    ("a login page", |_, _, _| response(200, "", b"<html>")),
    ("blobs cut short", |registry, head, _| {
        changing(registry, head, "/blobs/", |it| it.truncate(it.len() - 9))
    }),
    ("a wrong byte in blobs", |registry, head, _| {
        changing(registry, head, "/blobs/", |it| *it.last_mut().unwrap() ^= 1)
    }),
    ("a wrong bundle", |registry, head, _| {
        let mut response = forward(registry, head);
        // Only the bundle is gzip, and this byte of its header is not checked by gzip itself.
        if let Some(start) = response.windows(3).position(|bytes| bytes == [0x1f, 0x8b, 8]) {
            response[start + 4] ^= 1;
        }
        response
    }),
    ("another manifest than was asked for", |registry, head, first_digest| {
        let digest = regex::Regex::new(r"manifests/sha256:\w+").unwrap();
        forward(registry, &digest.replace(head, format!("manifests/{first_digest}")))
    }),
    ("a replica that lags", |registry, head, first_digest| {
        forward(registry, &head.replace("manifests/live", &format!("manifests/{first_digest}")))
    }),
];

#[test]
#[ignore = "needs docker-registry and cosign"]
fn no_answer_comes_from_a_revision_that_is_partial_unverified_or_older() {
    let registry = Registry::start();
    let relay = Relay::start();
    relay.pass_to(&registry.address);
    let folder = Folder::new();
    folder.make_key("ours");
    let signed = |number: u32| {
        let pushed = push(&folder, &registry, number);
        folder.sign(
            if number.is_multiple_of(2) { Cosign::Two } else { Cosign::Three },
            "ours",
            &pushed,
        );
        pushed
    };
    let first = signed(1);
    registry.tag(&first, "live");
    let first_digest = first.split_once('@').unwrap().1;
    let sidecar = folder.follow(&format!(
        "oci://{}/shop:live --verify-key ours.pub --state-dir state --log-decisions none",
        relay.address
    ));
    sidecar.wait_to_allow("read");

    let newest_permitted = AtomicU32::new(1);
    let is_done = AtomicBool::new(false);
    let permit_and_await = |number: u32| {
        newest_permitted.store(number, Ordering::SeqCst);
        relay.pass_to(&registry.address);
        wait_until("the next revision", || served(&sidecar) == number);
    };
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut last = 0;
            while !is_done.load(Ordering::SeqCst) {
                let number = served(&sidecar);
                assert!(
                    (last..=newest_permitted.load(Ordering::SeqCst)).contains(&number),
                    "{number} after {last}"
                );
                last = number;
            }
        });
        let _stop_the_load = SetOnDrop(&is_done);
        let mut number = 1;
        for (name, fault) in FAULTS {
            number += 1;
            let pushed = signed(number);
            let behind = registry.address.clone();
            let first_digest = first_digest.to_owned();
            relay.answer(move |head| fault(&behind, head, &first_digest));
            let polls = || relay.requests().iter().filter(|head| head.starts_with("HEAD")).count();
            wait_until("a poll that meets the fault", || polls() >= 1);
            registry.tag(&pushed, "live");
            let before = polls();
            wait_until("two more polls", || polls() >= before + 3);
            assert_eq!(sidecar.source(0)["state"], "stale", "{name}");
            permit_and_await(number);
        }

        // A signature that comes late.
        number += 1;
        let pushed = push(&folder, &registry, number);
        registry.tag(&pushed, "live");
        sidecar.wait_for_error();
        newest_permitted.store(number, Ordering::SeqCst);
        folder.sign(Cosign::Three, "ours", &pushed);
        permit_and_await(number);

        // The tag moves to an unsigned bundle just after it was read.
        number += 1;
        let pushed = signed(number);
        let unsigned = push(&folder, &registry, 1_000);
        let signed_digest = pushed.split_once('@').unwrap().1.to_owned();
        let behind = registry.address.clone();
        newest_permitted.store(number, Ordering::SeqCst);
        registry.tag(&unsigned, "live");
        relay.answer(move |head| match head.starts_with("HEAD") {
            true => forward(
                &behind,
                &head.replace("manifests/live", &format!("manifests/{signed_digest}")),
            ),
            false => forward(&behind, head),
        });
        wait_until("the signed bundle", || served(&sidecar) == number);

        relay.hang();
        relay.wait_for_requests(1);
        assert_eq!(served(&sidecar), number);
    });
}
