//! Each shipped proxy config, with a real load balancer before it and a real WSGI app behind it.

use serde_json::json;

use crate::support::http::{self, Headers};
use crate::support::issuer::{Key, SOURCE, key_set};
use crate::support::peers::{Proxy, Shipped, start_peer};
use crate::support::{Folder, Sidecar, allowing, assert_holds};

const RULES: &str = r#"
version: 1
rules:
  - {id: public, effect: allow, subjects: "*", actions: "*", resources: [/public, /tasks]}
  - {id: members, effect: allow, subjects: "id:*", actions: GET, resources: /members}
  - {id: office, effect: allow, subjects: "*", actions: GET, resources: /office, condition: "inCidr(environment.ip, '127.0.0.0/28')"}
  - {id: ban, effect: deny, subjects: "*", actions: "*", resources: "*", condition: "environment.ip == '127.0.0.66'"}
  - {id: hide, effect: deny, subjects: "*", actions: "*", resources: "*", hosts: "*.internal.test", status: 404}
  - {id: teapot, effect: deny, subjects: "*", actions: "*", resources: /tea, status: 418}
  - {id: drop, effect: deny, subjects: "*", actions: "*", resources: /tasks, condition: "has(environment.body) && environment.body.task == 'drop'"}
proxy:
  invalid_credentials: anonymous
  sign_in: {challenge: 'Bearer scope="shop"', redirect: "/login?rd={url}"}
  upstream_headers: {x-user-email: subject.email, x-user-roles: subject.roles}
"#;

struct Shop {
    sidecar: Sidecar,
    bearer: String,
    _folder: Folder,
}

impl Shop {
    fn new(trusted: &str) -> Self {
        Self::with_rules(RULES, trusted)
    }

    fn with_rules(rules: &str, trusted: &str) -> Self {
        let folder = Folder::with_policy(format!(
            "{rules}  {trusted}\n  identity: [{{{SOURCE}, jwks: keys.json}}]"
        ));
        let key = Key::new("one", "EdDSA");
        folder.write("policy/keys.json", key_set(&[&key]));
        let token = key.token(
            json!({"org": "acme", "email": "ann@shop.test", "realm": {"roles": ["a", "b"]}}),
        );
        Self {
            sidecar: Sidecar::start(&folder, "policy"),
            bearer: format!("Bearer {token}"),
            _folder: folder,
        }
    }
}

/// The balancers' addresses are in the office's range, as a cloud balancer's are in 10.0.0.0/8.
fn a_client_cannot_choose_its_address(shipped: Shipped) {
    for trusted in ["trusted_proxies: [127.0.0.1, 127.0.0.2]", "trusted_hops: 1"] {
        let shop = Shop::new(trusted);
        let proxy = Proxy::new(shipped, &shop.sidecar, &[]);
        let balancers = ["127.0.0.1", "127.0.0.2"].map(|from| proxy.behind_a_balancer(from));
        // A count of hops holds only where nobody can go round the balancer.
        let direct = trusted.starts_with("trusted_proxies").then_some(&proxy);
        for (entrance, forged) in
            balancers.iter().chain(direct).flat_map(|it| FORGED_CHAINS.map(|forged| (it, forged)))
        {
            let status = |client, path| {
                let stream = http::connect_from(client, &entrance.address);
                http::exchange(stream, "GET", path, forged, "").unwrap().status
            };
            let statuses = [
                status("127.0.0.66", "/public"),
                status("127.0.0.50", "/public"),
                status("127.0.0.50", "/office"),
                status("127.0.0.9", "/office"),
            ];
            // Envoy itself refuses a request whose `Connection` names that header.
            let is_refused =
                forged.contains(&("connection", "x-forwarded-for")) && statuses == [400; 4];
            assert!(
                statuses == [403, 200, 401, 200] || is_refused,
                "{trusted}: {forged:?} {statuses:?}"
            );
        }
    }
}

const FORGED_CHAINS: [Headers<'static>; 6] = [
    &[],
    &[("x-forwarded-for", "127.0.0.9")],
    &[("x-forwarded-for", "127.0.0.9, 127.0.0.2,")],
    &[("x-forwarded-for", "junk"), ("x-forwarded-for", "127.0.0.1")],
    &[("x-real-ip", "127.0.0.9"), ("forwarded", "for=127.0.0.9"), ("x_forwarded_for", "127.0.0.9")],
    &[("x-forwarded-for", "127.0.0.9"), ("connection", "x-forwarded-for")],
];

fn no_spelling_of_a_method_override_reaches_the_app(shipped: Shipped) {
    let (shop, (_app, address)) =
        (Shop::new("trusted_hops: 0"), start_peer("python3", "wsgi_app.py", &[]));
    let proxy = Proxy::in_front_of(&address, shipped, &shop.sidecar, &[]);
    for name in ["x_http_method_override", "X.Http.Method.Override"] {
        let response = proxy.get("/public", &[(name, "forged")]);
        assert_eq!((response.status, response.body.contains("forged")), (200, false), "{name}");
    }
}

/// `edits` make the proxy pass underscores on, so that it is Veto that has to stop them.
fn a_wsgi_app_sees_no_forged_header(shipped: Shipped, edits: &[(&str, &str)]) {
    let (shop, (_app, address)) =
        (Shop::new("trusted_hops: 0"), start_peer("python3", "wsgi_app.py", &[]));
    let proxy = Proxy::in_front_of(&address, shipped, &shop.sidecar, edits);
    let genuine = [
        ("x-veto-subject", "ann"),
        ("x-veto-tenant", "acme"),
        ("x-user-email", "ann@shop.test"),
        ("x-user-roles", "a,b"),
    ];
    let assert_genuine = |response: &http::Response, is_signed_in: bool| {
        let seen = response.json();
        for (name, value) in genuine {
            let variable = format!("HTTP_{}", name.replace('-', "_").to_uppercase());
            assert_eq!(seen[variable], json!(is_signed_in.then_some(value)), "{seen}");
        }
        assert!(!response.body.contains("forged"), "{seen}");
    };
    for credentials in [&[("authorization", &*shop.bearer)][..], &[]] {
        let get = |header| proxy.get("/public", &[credentials, &[header]].concat());
        for harmless in [
            ("x-http-method-override", "forged"),
            ("x-original-url", "/forged"),
            ("connection", "x-veto-tenant, x-user-email"),
        ] {
            assert_genuine(&get(harmless), !credentials.is_empty());
        }
        for (name, _) in genuine {
            for spelling in [
                name.to_owned(),
                name.to_uppercase().replace('-', "_"),
                name.replacen('-', "_", 1),
                name.replace('-', "."),
            ] {
                let response =
                    proxy.get("/public", &[credentials, &[(&spelling, "forged")]].concat());
                if response.status != 403 || shipped == Shipped::EnvoyGrpc {
                    assert_genuine(&response, !credentials.is_empty());
                }
            }
        }
    }
}

fn every_kind_of_answer_reaches_the_client(shipped: Shipped) {
    let shop = Shop::new("trusted_hops: 0");
    let proxy = Proxy::new(shipped, &shop.sidecar, &[]);
    let host = ("host", "shop.test");
    let challenged = proxy.get("/members", &[host]);
    assert_eq!(
        (challenged.status, challenged.header("www-authenticate")),
        (401, Some("Bearer scope=\"shop\""))
    );
    let redirected = proxy.get("/members?a=1", &[host, ("accept", "text/html")]);
    assert_eq!(redirected.status, 302);

    // nginx makes the URL absolute.
    let location = redirected.header("location").unwrap();
    assert!(location.ends_with("/login?rd=http%3A%2F%2Fshop.test%2Fmembers%3Fa%3D1"), "{location}");
    assert!(location.starts_with("/") || location.starts_with("http://shop.test"), "{location}");

    let stale = [("authorization", "Bearer stale")];
    assert_eq!(["/public", "/members"].map(|path| proxy.get(path, &stale).status), [200, 401]);
    assert_eq!(
        proxy
            .get("/public", &[("host", "a.internal.test"), ("x-forwarded-host", "shop.test")])
            .status,
        404
    );
    assert_eq!(http::send(&proxy.address, "POST", "/tea", &[], "a body").status, 418);
    // The HTTP library refuses these characters in the URL of Envoy's HTTP check.
    let expected = if shipped == Shipped::EnvoyHttp { 400 } else { 200 };
    assert_eq!(proxy.get("/public?q=\"a\">", &[]).status, expected);

    // Its config rewrites `Connection`, which must not break WebSockets.
    if shipped == Shipped::Caddy {
        let upgrade = proxy.get("/public", &[("connection", "upgrade"), ("upgrade", "websocket")]);
        assert_holds(&upgrade.body, &["Connection: Upgrade", "Upgrade: websocket"]);
    }
}

/// `to_send_bodies` uncomments the line that does so, where the proxy has one.
fn a_body_is_judged_or_fails_closed(shipped: Shipped, to_send_bodies: Option<&str>) {
    let shop = Shop::new("trusted_hops: 0");
    let statuses = |proxy: &Proxy| {
        let send = |method, body| {
            http::send(
                &proxy.address,
                method,
                "/tasks",
                &[("content-type", "application/json")],
                body,
            )
            .status
        };
        let cut_short = format!("{{\"task\": \"list\"}}{}", " ".repeat(1 << 20));
        assert!(send("POST", &cut_short) >= 400);
        [
            send("GET", ""),
            send("POST", r#"{"task": "list"}"#),
            send("POST", r#"{"task": "drop"}"#),
            send("DELETE", r#"{"task": "drop"}"#),
        ]
    };
    // The others drop `Content-Length` from the check, so a DELETE's body goes unnoticed.
    let delete = if matches!(shipped, Shipped::EnvoyGrpc | Shipped::Nginx) { 403 } else { 200 };
    assert_eq!(statuses(&Proxy::new(shipped, &shop.sidecar, &[])), [200, 403, 403, delete]);
    if let Some(key) = to_send_bodies {
        assert_eq!(
            statuses(&Proxy::new(shipped, &shop.sidecar, &[(&format!("# {key}"), key)])),
            [200, 200, 403, 403]
        );
    }
}

fn the_token_can_be_hidden_from_the_app(shipped: Shipped) {
    let shop = Shop::with_rules(
        &RULES.replace("x-user-email: subject.email", "authorization: '\"\"'"),
        "trusted_hops: 0",
    );
    let naming_the_header: &[_] = match shipped {
        Shipped::EnvoyGrpc | Shipped::EnvoyHttp => &[],
        Shipped::Nginx => &[("X-User-Email $user_email", "Authorization \"\"")],
        Shipped::Traefik => &[("X-User-Email", "Authorization")],
        Shipped::Caddy => &[("X-User-Email", "Authorization")],
    };
    let proxy = Proxy::new(shipped, &shop.sidecar, naming_the_header);
    for (path, credentials) in [("/members", &*shop.bearer), ("/public", "Basic YTpi")] {
        let response = proxy.get(path, &[("authorization", credentials)]);
        assert_eq!(response.status, 200, "{response:?}");
        assert!(!response.body.contains(credentials), "{response:?}");
    }
    assert_eq!(proxy.get("/members", &[("authorization", "Bearer forged")]).status, 401);
}

macro_rules! for_each_proxy {
    ($($name:ident: $shipped:expr, $pass_underscores:expr, $to_send_bodies:expr;)*) => {$(
        mod $name {
            use super::Shipped;

            #[test]
            #[ignore = "needs the proxy, and nginx"]
            fn behind_nginx_a_client_cannot_choose_its_address() {
                super::a_client_cannot_choose_its_address($shipped);
            }

            #[test]
            #[ignore = "needs the proxy"]
            fn a_wsgi_app_sees_no_forged_header() {
                super::a_wsgi_app_sees_no_forged_header($shipped, $pass_underscores);
            }

            #[test]
            #[ignore = "needs the proxy"]
            fn no_spelling_of_a_method_override_reaches_the_app() {
                super::no_spelling_of_a_method_override_reaches_the_app($shipped);
            }

            #[test]
            #[ignore = "needs the proxy"]
            fn every_kind_of_answer_reaches_the_client() {
                super::every_kind_of_answer_reaches_the_client($shipped);
            }

            #[test]
            #[ignore = "needs the proxy"]
            fn a_body_is_judged_or_fails_closed() {
                super::a_body_is_judged_or_fails_closed($shipped, $to_send_bodies);
            }

            #[test]
            #[ignore = "needs the proxy"]
            fn the_token_can_be_hidden_from_the_app() {
                super::the_token_can_be_hidden_from_the_app($shipped);
            }
        }
    )*};
}

for_each_proxy! {
    envoy_by_grpc: Shipped::EnvoyGrpc, &[("DROP_HEADER", "ALLOW")], Some("with_request_body");
    envoy_by_http: Shipped::EnvoyHttp, &[("DROP_HEADER", "ALLOW")], Some("with_request_body");
    nginx: Shipped::Nginx, &[("access_log off;", "access_log off; underscores_in_headers on;")], None;
    traefik: Shipped::Traefik, &[], Some("forwardBody");
    caddy: Shipped::Caddy, &[], None;
}

#[test]
fn a_replaced_header_of_credentials_gets_through_only_if_veto_accepted_it() {
    let rules = RULES.replace("x-user-email: subject.email", "authorization: subject.id");
    let shop = Shop::with_rules(&rules, "trusted_hops: 0");
    let ask = |credentials| {
        http::get(
            &shop.sidecar.http,
            "/ext-authz/public",
            &[("authorization", credentials), ("x-forwarded-for", "192.0.2.1")],
        )
    };
    assert_eq!(ask(&shop.bearer).header("authorization"), Some("ann"));
    assert_eq!(["root", "Bearer forged"].map(|it| ask(it).status), [403, 401]);

    let by_header = "identity: [{from: headers, id: x-user, lowercase_id: true}], upstream_headers: {x-user: subject.id}";
    let folder = Folder::with_policy(format!("{}proxy: {{{by_header}}}", allowing("GET")));
    let sidecar = Sidecar::start(&folder, "policy");
    let response = http::get(&sidecar.http, "/ext-authz/", &[("x-user", "Ann")]);
    assert_eq!(response.header("x-user"), Some("ann"));
}
