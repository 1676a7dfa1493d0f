//! A rule's `hosts`.

use serde_json::json;
use veto::Cause::{AllowRule, ConditionError, DenyRule, NoMatch};
use veto::{Engine, Request};

use crate::support::check::context;
use crate::support::peers::{Proxy, Shipped};
use crate::support::{Folder, Sidecar, assert_holds, http, policy};

fn shop() -> String {
    policy(&[
        "id: open, effect: allow, subjects: '*', actions: GET, resources: /*",
        "id: inner, effect: deny, subjects: '*', actions: GET, resources: /h, hosts: ['*.Internal.example.', '[0:0::1]']",
        "id: guarded, effect: deny, subjects: '*', actions: GET, resources: /c, condition: \"has(environment.host) && environment.host == 'a.internal.example'\"",
        "id: shop, effect: allow, subjects: '*', actions: '*', resources: '*', hosts: shop.example",
    ])
}

#[test]
fn hosts_match_in_any_spelling_and_an_unknown_one_fails_closed() {
    let engine = Engine::from_yaml(&shop()).unwrap();
    let decide = |method, host: &serde_json::Value| {
        engine.decide(&Request::new("", method, "/h").with_environment("host", host.clone()))
    };
    for (host, get, put) in [
        (json!("Shop.Example.:8443"), AllowRule, AllowRule),
        (json!("a.b.INTERNAL.example:80"), DenyRule, NoMatch),
        (json!("[::1]:80"), DenyRule, NoMatch),
        (json!("internal.example"), AllowRule, NoMatch),
    ] {
        assert_eq!(
            [decide("GET", &host).cause(), decide("PUT", &host).cause()],
            [get, put],
            "{host}"
        );
    }
    for host in
        [json!(null), json!(""), json!(7), json!("shop.example:80:80"), json!("shop.example..")]
    {
        for (method, cause) in [("GET", ConditionError), ("PUT", NoMatch)] {
            let decision = decide(method, &host);
            assert_eq!(decision.cause(), cause, "{host}");
            assert_eq!(decision.missing_attributes(), ["environment.host"]);
        }
    }
}

#[test]
fn a_malformed_proxied_host_lifts_no_deny_and_takes_no_default() {
    let folder = Folder::with_policy(shop() + "defaults: {environment: {host: shop.example}}");
    let sidecar = Sidecar::start(&folder, "policy");
    let statuses = |host: &str, path: &str| {
        let mut check = context("GET", path, &[], "");
        check.request.as_mut().unwrap().http.as_mut().unwrap().host = host.to_owned();
        let forwarded =
            [("x-forwarded-method", "GET"), ("x-forwarded-uri", path), ("x-forwarded-host", host)];
        let url = format!("http://{host}{path}");
        [
            sidecar.check(check).0 as u16,
            http::get(&sidecar.http, "/forward-auth", &forwarded).status,
            http::get(
                &sidecar.http,
                "/original-auth",
                &[("x-original-method", "GET"), ("x-original-url", &url)],
            )
            .status,
            http::get(&sidecar.http, &format!("/ext-authz{path}"), &[("host", host)]).status,
        ]
    };
    for path in ["/h", "/c"] {
        assert_eq!(statuses("shop.example:81", path), [200; 4]);
        for suffix in ["", ":80:80", ":x", ":", "..", ",shop.example", " x", "%00", "@shop.example"]
        {
            assert_eq!(
                statuses(&format!("a.internal.example{suffix}"), path),
                [403; 4],
                "{suffix}"
            );
        }
    }
}

#[test]
fn a_pattern_that_no_host_could_match_is_refused() {
    for (pattern, fault) in [
        ("a.example:8443", "has a port"),
        ("[::1]:80", "has a port"),
        ("https://a.example", "has a scheme"),
        ("a.example/admin", "has a path"),
        ("bücher.example", "xn--"),
        (".example.com", "starts with a dot"),
        ("a example", "is not a host"),
    ] {
        let error = Engine::from_yaml(&shop().replace("shop.example", &format!("'{pattern}'")));
        assert_holds(&error.unwrap_err().to_string(), &[fault, "policy.yaml:6"]);
    }
}

#[test]
fn the_log_replay_check_and_explain_know_hosts() {
    let folder = Folder::with_policy(shop());
    let sidecar = Sidecar::start(&folder, "policy --log-decisions all");
    sidecar.check(context("PUT", "/a", &[], ""));
    assert_eq!(sidecar.decisions(1)[0]["host"], "shop.example.com");

    let without_host = sidecar.process.stdout().replace(r#""host":"shop.example.com","#, "");
    folder.write("log", sidecar.process.stdout() + &without_host);
    folder
        .write("new.yaml", shop().replace("hosts: shop.example", "hosts: [shop.example, '*.com']"));
    let report = folder.veto("diff policy new.yaml --replay log --format json").json();
    assert_eq!(
        [&report["verdict"], &report["replay"]["flipped"], &report["replay"]["lacking_attributes"]],
        [&json!("may_widen"), &json!(1), &json!(1)]
    );
    folder.veto("diff new.yaml policy").expect(1, &["can only narrow", "--env host=example.com"]);

    // The rule `shop` is for one host, so it is neither a superuser nor an allow of everything.
    folder.veto("check policy --strict").expect(0, &[]);
    folder.veto("eval policy --action GET --resource /h --explain").expect(1, &["it names hosts"]);
    folder
        .veto("eval policy --action PUT --resource /h --env host=a --explain")
        .expect(1, &["fails only on hosts: shop.example"]);
}

#[test]
#[ignore = "needs nginx"]
fn nginx_is_judged_for_the_host_that_serves_an_absolute_target() {
    let sidecar = Sidecar::start(&Folder::with_policy(shop()), "policy");
    let as_ingress_nginx = [
        ("veto/forward-auth", "veto/original-auth/$host"),
        ("X-Forwarded-Method", "X-Original-Method"),
        ("X-Forwarded-Uri $request_uri", "X-Original-URL $scheme://$http_host$request_uri"),
    ];
    for edits in [&as_ingress_nginx[..], &[]] {
        let nginx = Proxy::new(Shipped::Nginx, &sidecar, edits);
        let statuses = ["/h", "http://a.internal.example/h"]
            .map(|target| nginx.get(target, &[("host", "shop.example")]).status);
        assert_eq!(statuses, [200, 403]);
    }
}
