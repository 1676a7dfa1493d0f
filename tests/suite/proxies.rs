//! One table of requests, and the same decisions at every door.

use serde_json::json;
use veto::{Attributes, Entity, Request};

use crate::support::http::{self, values};
use crate::support::issuer::{Key, SOURCE, key_set};
use crate::support::peers::{Proxy, Shipped};
use crate::support::{Folder, Sidecar};

const POLICY: &str = r#"
version: 1
rules:
  - {id: public, effect: allow, subjects: "*", actions: GET, resources: /public/*}
  - {id: own, effect: allow, subjects: "id:*", actions: [GET, PUT], resources: "/users/{name}", condition: params.name == subject.id}
  - {id: staff, effect: allow, subjects: "role:staff", actions: "*", resources: /*, tenants: acme}
  - {id: admin, effect: deny, subjects: "*", actions: GET, resources: /admin/*, reason: Staff stay out.}
  - id: environment
    effect: allow
    subjects: "*"
    actions: GET
    resources: /env
    condition: >-
      environment.host == "shop.test" && environment.scheme == "http" && !inCidr(environment.ip, "203.0.113.0/24")
      && environment.headers["x-channel"] == "web" && environment.query.q == "a b"
"#;

/// The user, whether they are staff, the method, the target, and the status of a proxy.
const TABLE: [(&str, bool, &str, &str, u16); 16] = [
    ("", false, "GET", "/public/a.css?v=1", 200),
    ("", false, "GET", "/users/ann", 401),
    ("", false, "POST", "/public/a", 401),
    ("", false, "GET", "/env?q=a+b", 200),
    ("ann", false, "PUT", "/users/ann", 200),
    ("zoë@example.com", false, "GET", "/users/zo%C3%AB%40example.com", 200),
    ("ann", false, "GET", "/users/bob", 403),
    ("ann", false, "DELETE", "/users/ann", 403),
    ("sam", true, "DELETE", "/users/ann", 200),
    ("sam", true, "GET", "/admin", 403),
    ("sam", true, "HEAD", "/admin/x", 403),
    ("sam", true, "GET", "//%41dmin/x", 403),
    ("sam", true, "GET", "/public/../admin/x", 403),
    ("sam", true, "GET", "/admin;a=b/x", 403),
    ("sam", true, "GET", "/public/%2e%2e%2fadmin/x", 403),
    ("sam", true, "POST", "/admin/x", 200),
];

struct Shop {
    sidecar: Sidecar,
    key: Key,
    _folder: Folder,
}

impl Shop {
    fn new() -> Self {
        let (folder, key) = (
            Folder::with_policy(format!(
                "{POLICY}proxy: {{identity: [{{{SOURCE}, jwks: keys.json}}]}}"
            )),
            Key::new("one", "ES256"),
        );
        folder.write("policy/keys.json", key_set(&[&key]));
        Self { sidecar: Sidecar::start(&folder, "policy"), key, _folder: folder }
    }

    /// The client also forges every header that some door would believe.
    fn assert_table(&self, proxy: &Proxy) {
        let forged = [
            ("x-veto-subject", "root"),
            ("x-veto-tenant", "globex"),
            ("x-forwarded-for", "203.0.113.9"),
            ("x-forwarded-host", "other.test"),
            ("x-forwarded-proto", "https"),
            ("x-forwarded-method", "GET"),
            ("x-forwarded-uri", "/public/a"),
            ("x-original-method", "GET"),
            ("x-original-url", "http://shop.test/public/a"),
            ("host", "Shop.test:81"),
            ("x-channel", "web"),
        ];
        for (user, is_staff, method, target, expected) in TABLE {
            let claims = if is_staff {
                json!({"sub": user, "org": "acme", "realm": {"roles": ["staff"]}})
            } else {
                json!({"sub": user})
            };
            let bearer = format!("Bearer {}", self.key.token(claims));
            let headers: Vec<_> = forged
                .into_iter()
                .chain((!user.is_empty()).then_some(("authorization", &*bearer)))
                .collect();
            let response = http::send(&proxy.address, method, target, &headers, "");
            // An ambiguous path is a 400 from Envoy's gRPC filter, and from a proxy that refuses it itself.
            assert_eq!(
                if response.status == 400 { 403 } else { response.status },
                expected,
                "{method} {target}: {response:?}"
            );
            if expected == 200 {
                let passed_on = ["x-veto-subject", "x-veto-tenant"]
                    .map(|name| values(&response.body, name).join(","));
                assert_eq!(
                    passed_on,
                    [user, if is_staff { "acme" } else { "" }],
                    "{method} {target}"
                );
            }
            assert_eq!(
                response.header("www-authenticate"),
                (expected == 401).then_some("Bearer realm=\"veto\""),
                "{method} {target}"
            );
        }
        assert_eq!(proxy.get("/public/a", &[("authorization", "Bearer junk")]).status, 401);
    }
}

#[test]
fn authorize_and_authzen() {
    let shop = Shop::new();
    let environment = json!({"host": "shop.test", "scheme": "http", "ip": "127.0.0.1", "headers": {"x-channel": "web"}, "query": {"q": "a b"}});
    for (user, is_staff, method, target, expected) in TABLE {
        let (role, tenant) = if is_staff { ("staff", "acme") } else { ("none", "") };
        let mut request =
            Request::new(Entity::from(user).with_role(role), method, target).in_tenant(tenant);
        request.environment =
            environment.as_object().unwrap().clone().into_iter().collect::<Attributes>();
        assert_eq!(shop.sidecar.ask(request).allowed, expected == 200, "{method} {target}");

        let mut body = json!({"subject": {"type": "user", "id": user, "properties": {"roles": [role]}}, "action": {"name": method}, "resource": {"type": "path", "id": target}, "context": environment});
        body["context"]["tenant"] = tenant.into();
        let response = http::send(
            &shop.sidecar.http,
            "POST",
            "/access/v1/evaluation",
            &[("content-type", "application/json")],
            &body.to_string(),
        );
        assert_eq!(response.json()["decision"], expected == 200, "{method} {target}");
    }
}

#[test]
#[ignore = "needs Envoy"]
fn envoy_by_grpc() {
    let shop = Shop::new();
    shop.assert_table(&Proxy::envoy(&shop.sidecar, "grpc.yaml", &[]));
}

#[test]
#[ignore = "needs Envoy"]
fn envoy_by_http() {
    let shop = Shop::new();
    shop.assert_table(&Proxy::envoy(&shop.sidecar, "http.yaml", &[]));
}

#[test]
#[ignore = "needs Traefik"]
fn traefik() {
    let shop = Shop::new();
    shop.assert_table(&Proxy::new(Shipped::Traefik, &shop.sidecar, &[]));
}

#[test]
#[ignore = "needs Caddy"]
fn caddy() {
    let shop = Shop::new();
    shop.assert_table(&Proxy::new(Shipped::Caddy, &shop.sidecar, &[]));
}

#[test]
#[ignore = "needs nginx"]
fn nginx() {
    let shop = Shop::new();
    shop.assert_table(&Proxy::new(Shipped::Nginx, &shop.sidecar, &[]));
}

#[test]
#[ignore = "needs nginx"]
fn nginx_with_the_headers_of_its_ingress_controller() {
    let shop = Shop::new();
    let edits = [
        ("veto/forward-auth", "veto/original-auth"),
        ("X-Forwarded-Method", "X-Original-Method"),
        ("X-Forwarded-Uri $request_uri", "X-Original-URL $scheme://$http_host$request_uri"),
    ];
    shop.assert_table(&Proxy::new(Shipped::Nginx, &shop.sidecar, &edits));
}
