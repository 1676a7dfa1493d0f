//! No respelling of a URL path gets past a deny.

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;
use veto::{Cause, Request};

use super::generate::compile;
use super::runner::for_all;

/// What a client may send for one byte of a path, the plain spelling first.
fn spellings(at: usize, byte: u8) -> BoxedStrategy<String> {
    let anywhere = select(&[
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
    ]);
    let inside = select(&[
        "%2F", "%2f", "%2F/", "\\", "%5C", "%252F", "%25252f", ";v=1/", ";/", ";v=%2Fx/", ";v%2F",
        "%3Bv/",
    ]);
    let spell = |(cased, escape): (u8, u8)| match escape {
        10 => format!("%{cased:02x}"),
        ..10 if cased.is_ascii() => char::from(cased).to_string(),
        _ => format!("%{cased:02X}"),
    };
    match (byte, at) {
        (b'/', 0) => prop_oneof![9 => Just("/"), 3 => anywhere].prop_map_into().boxed(),
        (b'/', _) => {
            prop_oneof![8 => Just("/"), 3 => anywhere, 1 => inside].prop_map_into().boxed()
        }
        _ => (select(vec![byte, byte, byte, byte.to_ascii_uppercase()]), 0..12_u8)
            .prop_map(spell)
            .boxed(),
    }
}

fn respelled(path: &str) -> impl Strategy<Value = String> + use<> {
    let bytes: Vec<_> = path.bytes().enumerate().map(|(at, byte)| spellings(at, byte)).collect();
    let ending = select(&[
        "", "", "", "/", "//", "?", "?a=/../b", "/?a", "#a", ";a", "/.", "%00", "%0a", "%2F",
        "/x/..",
    ]);
    (bytes, ending).prop_map(|(bytes, ending)| bytes.concat() + ending)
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
    let (mut by_rule, mut with_parameters) = (0, 0);
    for (pattern, path) in guarded {
        let allow = json!({"id": "open", "effect": "allow", "subjects": "*", "actions": "*", "resources": "*"});
        let (mut excepting, deny) = (
            allow.clone(),
            json!({"id": "stop", "effect": "deny", "subjects": "*", "actions": "GET", "resources": pattern}),
        );
        excepting["except_resources"] = pattern.into();
        // The other rules make the index split by resource.
        let others: Vec<_> = (0..9).map(|n| json!({"id": format!("n{n}"), "effect": "deny", "subjects": "*", "actions": "*", "resources": format!("/other{n}")})).collect();
        let settings =
            ["deny", "keep"].map(|slashes| ["deny", "strip", "keep"].map(|it| (slashes, it)));
        for (rules, (slashes, semicolons)) in [vec![allow, deny], vec![excepting]]
            .iter()
            .flat_map(|rules| settings.as_flattened().iter().map(move |it| (rules, it)))
        {
            let engine = compile(
                &json!({"version": 1, "encoded_slashes": slashes, "semicolons": semicolons, "rules": ([&rules[..], &others].concat())}),
            );
            assert!(engine.decide(&Request::new("", "GET", "/elsewhere")).allowed());
            for_all(
                2_000,
                (select(&["GET", "get", "HEAD"]), respelled(path)),
                |(method, target)| {
                    let request = Request::new("", method, target);
                    let cause = engine.decide(&request).cause();
                    assert_ne!(
                        cause,
                        Cause::AllowRule,
                        "{} got past {pattern} with {slashes} and {semicolons}",
                        request.resource.id
                    );
                    by_rule += usize::from(cause != Cause::AmbiguousPath);
                    with_parameters += usize::from(
                        cause != Cause::AmbiguousPath && request.resource.id.contains(';'),
                    );
                },
            );
        }
    }
    assert!(by_rule > 30_000 && with_parameters > 3_000, "{by_rule} {with_parameters}");
}
