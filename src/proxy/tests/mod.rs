//! What conditions see of a proxied request. To add a case, add it to `environment.yaml`.

use serde::Deserialize;
use serde_json::json;

use super::request::{Body, ProxiedRequest, Target, split_url};
use crate::base::limits::NESTING;
use crate::base::value::Value;
use crate::engine::Engine;
use crate::engine::wanted::{Wanted, WantedAttributes};
use crate::yaml::test_cases;

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct Case {
    name: String,
    proxy: serde_json::Map<String, serde_json::Value>,
    host: Option<String>,
    path: String,
    source: String,
    headers: Vec<(String, String)>,
    body: String,
    reads: String,
    sees: serde_json::Value,
}

/// As JSON, with the reason in the place of a value that cannot be read.
fn shown(value: &Value) -> serde_json::Value {
    match value {
        Value::Unreadable(why) => json!({"unreadable": why}),
        Value::List(items) => items.iter().map(shown).collect(),
        Value::Map(map) => map.iter().map(|(name, value)| (name, shown(value))).collect(),
        other => json!(other),
    }
}

fn post<'a>(path: &'a str, body: &'a str) -> ProxiedRequest<'a> {
    ProxiedRequest {
        target: Target::Http { method: b"POST", path: path.as_bytes() },
        body: Body::Sent(body.as_bytes()),
        ..ProxiedRequest::default()
    }
}

#[test]
fn the_environment_has_what_the_policy_reads() {
    for case in test_cases::<Vec<Case>>(include_str!("environment.yaml")) {
        let rule = json!({
            "id": "a", "effect": "allow", "subjects": "*", "actions": "*", "resources": "/*",
            "condition": format!("has({})", case.reads),
        });
        let policy = json!({"version": 1, "proxy": case.proxy, "rules": [rule]});
        let engine = Engine::from_yaml(&policy.to_string()).unwrap();

        let mut proxied = post(&case.path, &case.body);
        proxied.host = case.host.as_deref();
        proxied.source = &case.source;
        for (name, value) in &case.headers {
            proxied.headers.push(name.as_bytes(), value.as_bytes());
        }
        let wanted = WantedAttributes::new(&engine.rules.reads);
        let environment = proxied.environment(&engine.policy().proxy, &wanted);
        assert_eq!(shown(&environment.into()), case.sees, "{}", case.name);
    }
}

#[test]
fn a_body_may_nest_one_level_less_than_the_environment() {
    let is_readable = |levels: usize, wanted: &Wanted| {
        let body = "[".repeat(levels) + &"]".repeat(levels);
        let mut proxied = post("/", &body);
        proxied.headers.push(b"content-type", b"application/json");
        matches!(proxied.body_value(wanted), Some(Value::List(_)))
    };
    for wanted in [&Wanted::All, Wanted::no_keys()] {
        assert!(is_readable(NESTING - 1, wanted));
        assert!(!is_readable(NESTING, wanted));
    }
}

#[test]
fn a_url_is_split_where_its_host_ends() {
    for (url, expected) in [
        ("https://shop.example:8443/a?b", ["https", "shop.example:8443", "/a?b"]),
        ("https://shop.example?next=/a", ["https", "shop.example", "?next=/a"]),
        (r"https://shop.example\@other.example/", ["https", "shop.example", r"\@other.example/"]),
        ("/go?to=https://other.example/", ["", "", "/go?to=https://other.example/"]),
    ] {
        let (scheme, host, rest) = split_url(url.as_bytes());
        assert_eq!([scheme, host, rest], expected.map(str::as_bytes), "{url}");
    }
}
