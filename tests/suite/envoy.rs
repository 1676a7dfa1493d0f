//! The real Envoy on the files in `deploy/envoy`.

use std::io::{Read, Write};
use std::net::TcpStream;

use rustix::process::Signal;
use serde_json::json;

use crate::support::certificates::Authority;
use crate::support::http::{self, values};
use crate::support::issuer::{Key, key_set};
use crate::support::peers::Proxy;
use crate::support::{Folder, Sidecar, assert_holds, policy, repository, wait_until};

fn in_front_of_an_app(encode_raw_headers: &str) {
    let quickstart =
        std::fs::read_to_string(repository("policies/quickstart/policy.yaml")).unwrap();
    let folder = Folder::with_policy(&quickstart);
    let mut sidecar = Sidecar::start(&folder, "policy --shutdown-grace 0");
    let envoy =
        Proxy::envoy(&sidecar, "grpc.yaml", &[("encode_raw_headers: true", encode_raw_headers)]);
    let forged =
        [("x-veto-subject", "root"), ("x-veto-subject", "root"), ("x-veto-tenant", "acme")];

    let allowed = envoy.get("/documents/plan?v=2", &[&forged[..], &[("x-user", "bob")]].concat());
    assert_eq!(
        (
            allowed.status,
            values(&allowed.body, "x-veto-subject"),
            values(&allowed.body, "x-veto-tenant")
        ),
        (200, vec!["bob"], vec![])
    );
    let anonymous = envoy.get("/public/a", &forged);
    assert_eq!((anonymous.status, values(&anonymous.body, "x-veto-subject")), (200, vec![]));
    assert_eq!(envoy.get("/documents/plan", &forged).status, 403);
    assert_eq!(envoy.get("/public/%2e%2e/documents/plan", &[]).status, 400);
    assert_eq!(envoy.get("/documents/plan", &[("x-user", "bob"), ("x-user", "eve")]).status, 401);
    wait_until("Envoy's access log", || envoy.process.stdout().contains("viewers-browse"));
    assert_holds(
        &envoy.process.stdout(),
        &["allow_rule", sidecar.status()["revision"].as_str().unwrap()],
    );

    let closed = policy(&[
        "id: secret-id, effect: deny, subjects: bob, actions: GET, resources: '/documents/*', reason: 'Closed \"today\".'",
    ]);
    folder.write("policy/closed.yaml", closed);
    wait_until("the edit", || envoy.get("/documents/plan", &[("x-user", "bob")]).status == 403);
    folder.write("policy/closed.yaml", "version: 1\nrules: [oops");
    sidecar.wait_for_error();
    let denied = envoy.get("/Documents/plan", &[("x-user", "bob")]);
    assert_eq!(
        (denied.status, denied.json()),
        (403, json!({"error": "denied", "reason": "Closed \"today\"."}))
    );
    assert_eq!(envoy.get("/documents/plan", &[("x-user", "alice")]).status, 200);

    // Envoy holds its connection open, and once Veto is gone it lets nothing through.
    sidecar.process.signal(Signal::TERM);
    assert_eq!(sidecar.process.exit_code(), Some(0));
    assert_eq!(envoy.get("/public/a", &[]).status, 403);
}

#[test]
#[ignore = "needs Envoy"]
fn with_headers_as_a_map() {
    in_front_of_an_app("encode_raw_headers: false");
}

#[test]
#[ignore = "needs Envoy"]
fn with_raw_headers() {
    in_front_of_an_app("encode_raw_headers: true");
}

#[test]
#[ignore = "needs Envoy"]
fn the_network_filter_admits_a_workload_by_its_certificate() {
    let rule = "id: billing, effect: allow, subjects: 'spiffe://test/billing', actions: connect, resources: 'tcp:*', condition: environment.ip == '127.0.0.1'";
    let folder = Folder::with_policy(policy(&[rule]) + "proxy: {identity: [{from: peer}]}");
    let authority = Authority::new(&folder, "ca");
    ["tls", "billing", "blog"].iter().for_each(|name| authority.issue(&folder, name));
    let sidecar = Sidecar::start(&folder, "policy");
    let envoy = Proxy::envoy(
        &sidecar,
        "network.yaml",
        &[("/etc/envoy/tls/", folder.path("").to_str().unwrap())],
    );
    let reach = |client| {
        http::exchange(authority.connect(&envoy.address, &folder, client), "GET", "/", &[], "")
            .map(|response| response.status)
    };
    assert_eq!((reach("billing"), reach("blog")), (Some(200), None));
    let port = envoy.address.rsplit(':').next().unwrap();
    assert_eq!(
        sidecar.decisions(1)[0]["request"],
        json!({"subject": {"id": "spiffe://test/blog"}, "action": "connect", "resource": {"type": "tcp", "id": port}})
    );
}

#[test]
#[ignore = "needs Envoy"]
fn claims_that_envoy_verified_name_the_subject() {
    let rule = "id: staff, effect: allow, subjects: 'role:staff', actions: GET, resources: '/*', condition: subject.level > 2";
    let folder = Folder::with_policy(
        policy(&[rule])
            + "proxy: {identity: [{from: envoy_jwt, key: payload, roles_claim: roles}]}",
    );
    let (sidecar, key) = (Sidecar::start(&folder, "policy"), Key::new("one", "ES256"));
    let verifier = json!({"name": "envoy.filters.http.jwt_authn", "typed_config": {
        "@type": "type.googleapis.com/envoy.extensions.filters.http.jwt_authn.v3.JwtAuthentication",
        "providers": {"id": {"payload_in_metadata": "payload", "local_jwks": {"inline_string": key_set(&[&key])}}},
        "rules": [{"match": {"prefix": "/"}, "requires": {"requires_any": {"requirements": [{"provider_name": "id"}, {"allow_missing": {}}]}}}],
    }});
    let filters = format!("http_filters:\n                  - {verifier}");
    let edits = [
        ("http_filters:", &*filters),
        ("encode_raw_headers: true", "metadata_context_namespaces: [envoy.filters.http.jwt_authn]"),
    ];
    let envoy = Proxy::envoy(&sidecar, "grpc.yaml", &edits);
    let with_level = |level: u8| {
        envoy.get(
            "/",
            &[(
                "authorization",
                &format!("Bearer {}", key.token(json!({"roles": ["staff"], "level": level}))),
            )],
        )
    };
    assert_eq!(values(&with_level(3).body, "x-veto-subject"), ["ann"]);
    assert_eq!((with_level(1).status, envoy.get("/", &[]).status), (403, 401));
}

#[test]
#[ignore = "needs Envoy"]
fn bytes_that_are_not_text_get_no_request_past_failure_mode_allow() {
    let sidecar =
        Sidecar::start(&Folder::new(), repository("policies/quickstart").to_str().unwrap());
    for encoding in ["encode_raw_headers: false", "encode_raw_headers: true"] {
        let envoy = Proxy::envoy(
            &sidecar,
            "grpc.yaml",
            &[
                ("failure_mode_allow: false", "failure_mode_allow: true"),
                ("encode_raw_headers: true", encoding),
            ],
        );
        for request in [
            &b"GET /secret HTTP/1.1\r\nx-odd: \xff\xfe"[..],
            b"GET /secret HTTP/1.1\r\nx-user: \xff",
            b"GET /secret/\xff HTTP/1.1\r\na: b",
        ] {
            assert_eq!(status_for(&envoy, request) / 100, 4, "{}", request.escape_ascii());
        }
    }
}

/// `head` lacks the host and the end of its last line.
fn status_for(envoy: &Proxy, head: &[u8]) -> u16 {
    let mut stream = TcpStream::connect(&envoy.address).unwrap();
    stream.write_all(&[head, b"\r\nhost: a\r\n\r\n"].concat()).unwrap();
    read_status(stream)
}

fn read_status(mut stream: TcpStream) -> u16 {
    let mut start = [0; "HTTP/1.1 200".len()];
    stream.read_exact(&mut start).unwrap();
    str::from_utf8(&start[9..]).unwrap().parse().unwrap()
}

#[test]
#[ignore = "needs Envoy"]
fn bytes_that_are_not_text_pass_for_no_other_text() {
    let rules = policy(&[
        "id: one, effect: allow, subjects: 'ann!', actions: GET, resources: /ann",
        "id: open, effect: allow, subjects: '*', actions: GET, resources: [/h, /q, '/a!']",
        "id: h, effect: deny, subjects: '*', actions: GET, resources: /h, condition: \"environment.headers['x-team'] == 'é'\"",
        "id: q, effect: deny, subjects: '*', actions: GET, resources: /q, condition: \"environment.query.team == 'é'\"",
    ]);
    let folder = Folder::with_policy(rules + "proxy: {identity: [{from: headers, id: x-user}]}");
    let sidecar = Sidecar::start(&folder, "policy");
    let shipped = Proxy::envoy(&sidecar, "grpc.yaml", &[]);
    for (head, status) in [
        (&b"GET /ann HTTP/1.1\r\nx-user: ann!"[..], 200),
        (b"GET /ann HTTP/1.1\r\nx-user: ann\xff", 401),
        (b"GET /h HTTP/1.1\r\nx-team: e", 200),
        (b"GET /h HTTP/1.1\r\nx-team: \xe9", 403),
        (b"GET /q?team=e&other=%E9 HTTP/1.1", 200),
        (b"GET /q?team=%E9 HTTP/1.1", 403),
    ] {
        assert_eq!(status_for(&shipped, head), status, "{}", head.escape_ascii());
    }
    let edit = ("encode_raw_headers: true", "encode_raw_headers: false");
    let scrubbing = Proxy::envoy(&sidecar, "grpc.yaml", &[edit]);
    assert_eq!(status_for(&scrubbing, b"GET /ann HTTP/1.1\r\nx-user: ann\xff"), 401);
    assert_eq!(status_for(&scrubbing, b"GET /a\xff HTTP/1.1"), 400);
}

#[test]
#[ignore = "needs Envoy"]
fn a_body_that_envoy_cut_exactly_at_its_limit_does_not_count_as_whole() {
    const MIB: usize = 1 << 20;
    let rule = "id: a, effect: allow, subjects: '*', actions: POST, resources: /*, condition: environment.body.name == 'list'";
    let sidecar = Sidecar::start(&Folder::with_policy(policy(&[rule])), "policy");
    // It sends one chunk and never the last, so Envoy answers only if it stops at its limit.
    let status_after = |envoy: &Proxy, length: usize| {
        let mut stream = TcpStream::connect(&envoy.address).unwrap();
        let head = "POST / HTTP/1.1\r\nhost: a\r\ncontent-type: application/json\r\ntransfer-encoding: chunked";
        let body = r#"{"name":"list"}"#.to_owned() + &" ".repeat(length - 15);
        write!(stream, "{head}\r\n\r\n{length:x}\r\n{body}\r\n").unwrap();
        read_status(stream)
    };
    let send_bodies = ("# with_request_body", "with_request_body");
    for file in ["grpc.yaml", "http.yaml"] {
        let shipped = Proxy::envoy(&sidecar, file, &[send_bodies]);
        assert_eq!(status_after(&shipped, MIB + 1), 403, "{file}");
        let at_vetos_limit = Proxy::envoy(&sidecar, file, &[send_bodies, ("1048577", "1048576")]);
        assert_eq!(status_after(&at_vetos_limit, MIB), 403, "{file}");
        let smaller =
            ("1048577, allow_partial_message: true", "8192, allow_partial_message: false");
        let refusing = Proxy::envoy(&sidecar, file, &[send_bodies, smaller]);
        assert_eq!(status_after(&refusing, 8193), 413, "{file}");
    }
}
