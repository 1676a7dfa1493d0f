//! The client's address behind load balancers.

use serde_json::json;

use crate::support::check::context;
use crate::support::{Folder, Sidecar, http, policy};

fn banning(settings: &str) -> String {
    let rules = [
        "id: open, effect: allow, subjects: '*', actions: GET, resources: /*",
        "id: ban, effect: deny, subjects: '*', actions: GET, resources: /*, condition: \"inCidr(environment.ip, ['203.0.113.9', '127.0.0.66'])\"",
    ];
    format!("{}proxy: {{{settings}}}\n", policy(&rules))
}

#[test]
fn the_address_is_the_first_entry_from_the_right_that_is_not_trusted() {
    // The setting, `X-Forwarded-For`, Envoy's source address, and the client. With no source
    // address, the check goes to an HTTP door.
    let ranges = "trusted_proxies: [10.0.0.0/8, 'fd00::/8']";
    let cases = [
        ("", "203.0.113.9", Some("10.0.0.1"), Some("10.0.0.1")),
        ("", "1.1.1.1, 203.0.113.9:51234", None, Some("203.0.113.9")),
        ("", "[2001:DB8::1]:443", None, Some("2001:db8::1")),
        ("", "[::ffff:203.0.113.9]", None, Some("203.0.113.9")),
        ("", "1.1.1.1, unknown", None, None),
        ("", "1.1.1.1", Some(""), None),
        (ranges, "10.0.0.7, 203.0.113.9, 10.0.0.2", Some("10.0.0.1"), Some("203.0.113.9")),
        (ranges, "junk, 1.1.1.1, [fd00::1]:80", None, Some("1.1.1.1")),
        (ranges, "10.0.0.7", Some("203.0.113.9"), Some("203.0.113.9")),
        (ranges, "10.0.0.7, 10.0.0.2", Some("10.0.0.1"), Some("10.0.0.7")),
        (ranges, "1.1.1.1, junk, 10.0.0.2", None, None),
        (ranges, "1.1.1.1", Some(""), None),
        ("trusted_hops: 1", "1.1.1.1, 203.0.113.9", Some("10.0.0.1"), Some("203.0.113.9")),
        (
            "trusted_hops: 1",
            "1.1.1.1, 203.0.113.9, 10.0.0.1",
            Some("10.0.0.1"),
            Some("203.0.113.9"),
        ),
        ("trusted_hops: 1", "1.1.1.1", Some(""), Some("1.1.1.1")),
        ("trusted_hops: 1", "1.1.1.1", None, None),
    ];
    for cases in cases.chunk_by(|a, b| a.0 == b.0) {
        let sidecar =
            Sidecar::start(&Folder::with_policy(banning(cases[0].0)), "policy --log-decisions all");
        for (at, (settings, chain, source, client)) in cases.iter().enumerate() {
            let headers = [("x-forwarded-for", *chain)];
            let status = source.map_or_else(
                || http::get(&sidecar.http, "/ext-authz/", &headers).status.into(),
                |source| {
                    let mut check = context("GET", "/", &headers, "");
                    let address = check.source.as_mut().unwrap().address.as_mut().unwrap();
                    address.socket_address.as_mut().unwrap().address = source.to_owned();
                    sidecar.check(check).0
                },
            );
            let expected = if client.is_some_and(|it| it != "203.0.113.9") { 200 } else { 403 };
            let logged = &sidecar.decisions(at + 1)[at]["ip"];
            assert_eq!((status, logged), (expected, &json!(client)), "{settings}: {chain}");
        }
    }
}

#[test]
fn check_and_diff_know_the_settings() {
    let check = |settings| Folder::with_policy(banning(settings)).veto("check policy --strict");
    check("").expect(1, &["untrusted-address", "trusted_hops: 0"]);
    check("trusted_proxies: 0.0.0.0/0").expect(1, &["a client can choose its own"]);
    check("trusted_hops: 0").expect(0, &[]);
    check("trusted_hops: -1").expect(3, &["negative"]);
    check("trusted_proxies: [lb.example]").expect(3, &["not an IP range"]);

    let folder = Folder::with_policy(banning("trusted_hops: 0"));
    folder
        .write("none.yaml", banning(""))
        .write("ranges.yaml", banning("trusted_proxies: 10.1.0.0/8"));
    folder.veto("diff none.yaml policy").expect(0, &["proxy.trusted_hops"]);
    folder.veto("diff policy ranges.yaml").expect(1, &["10.0.0.0/8", "may widen"]);
    folder.write("policy/more.yaml", "version: 1\nproxy: {identity: [{from: peer}]}");
    folder.veto("check policy --strict").expect(0, &[]);
    folder.write("policy/more.yaml", "version: 1\nproxy: {trusted_proxies: 10.0.0.0/8}");
    folder.veto("check policy").expect(3, &["both set", "more.yaml:2"]);
}
