//! No respelling of a URL path gets past a deny.

use serde_json::json;
use veto::{Cause, Request};

use super::generate::{Random, compile};

fn respell(path: &str, random: &mut Random) -> String {
    let mut spelled = String::new();
    for (at, byte) in path.bytes().enumerate() {
        let cased = if random.0.u8(..4) == 0 { byte.to_ascii_uppercase() } else { byte };
        spelled += &match (byte, random.0.u8(..12)) {
            (b'/', 0..3) => random
                .pick(&[
                    "//",
                    "///",
                    "//",
                    "/./",
                    "/x/../",
                    "/%2e/",
                    "/x/%2E%2e/",
                    "/x/..;/",
                    "/x%2F..%2F",
                    "/x/%252e%252e/",
                    "/;a=b/",
                    "/x\\..\\",
                ])
                .to_owned(),
            (b'/', 3) if at > 0 => random
                .pick(&["%2F", "%2f", "%2F/", "\\", "%5C", "%252F", "%25252f", ";v=1/", "%3Bv/"])
                .to_owned(),
            (b'/', _) => "/".to_owned(),
            (_, 0) => format!("%{cased:02x}"),
            (_, 1) => format!("%{cased:02X}"),
            _ if cased.is_ascii() => char::from(cased).to_string(),
            _ => format!("%{cased:02X}"),
        };
    }
    spelled
        + random.pick(&[
            "", "", "", "/", "//", "?", "?a=/../b", "/?a", "#a", ";a", "/.", "%00", "%0a", "%2F",
            "/x/..",
        ])
}

#[test]
fn no_respelling_of_a_path_gets_past_a_deny_or_an_exception() {
    let guarded = [
        ("/admin/*", "/admin/users"),
        ("/admin/*", "/admin"),
        ("/stop", "/stop"),
        ("/Files/{id}/raw/", "/Files/7/raw"),
        ("/café/*.key", "/café/a/b.key"),
    ];
    let (mut random, mut by_rule) = (Random::seeded(1), 0);
    for (pattern, path) in guarded {
        let allow = json!({"id": "open", "effect": "allow", "subjects": "*", "actions": "*", "resources": "*"});
        let (mut excepting, deny) = (
            allow.clone(),
            json!({"id": "stop", "effect": "deny", "subjects": "*", "actions": "GET", "resources": pattern}),
        );
        excepting["except_resources"] = pattern.into();
        // The other rules make the index split by resource.
        let others: Vec<_> = (0..9).map(|n| json!({"id": format!("n{n}"), "effect": "deny", "subjects": "*", "actions": "*", "resources": format!("/other{n}")})).collect();
        for (rules, slashes) in [vec![allow, deny], vec![excepting]]
            .iter()
            .flat_map(|rules| [(rules, "deny"), (rules, "keep")])
        {
            let engine = compile(
                &json!({"version": 1, "encoded_slashes": slashes, "rules": ([&rules[..], &others].concat())}),
            );
            assert!(engine.decide(&Request::new("", "GET", "/elsewhere")).allowed());
            for _ in 0..2_000 {
                let request = Request::new(
                    "",
                    random.pick(&["GET", "get", "HEAD"]),
                    respell(path, &mut random),
                );
                let cause = engine.decide(&request).cause();
                assert_ne!(
                    cause,
                    Cause::AllowRule,
                    "{} got past {pattern} with {slashes}",
                    request.resource.id
                );
                by_rule += usize::from(cause != Cause::AmbiguousPath);
            }
        }
    }
    assert!(by_rule > 10_000, "{by_rule}");
}
