//! Who a proxied request is from, and what conditions see of it.

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use prost::Message;
use serde_json::json;
use tonic::codegen::Service;

use crate::support::check::{context, envoy, outcome};
use crate::support::issuer::{Key, SOURCE, key_set};
use crate::support::{Folder, Sidecar, allowing, policy};

#[test]
fn the_first_source_that_is_present_decides() {
    let sources = format!(
        "proxy: {{identity: [{{{SOURCE}, jwks: keys.json}}, {{from: headers, id: X-User, tenant: x-tenant, trusted_peers: 'spiffe://edge/*'}}, {{from: peer, except: 'spiffe://edge/*'}}]}}"
    );
    let (folder, key) = (Folder::with_policy(allowing("GET") + &sources), Key::new("one", "EdDSA"));
    folder.write("policy/keys.json", key_set(&[&key]));
    let (sidecar, token) =
        (Sidecar::start(&folder, "policy"), format!("bearer {}", key.token(json!({}))));
    let (edge, workload, user) = ("spiffe://edge/gateway", "spiffe://shop/cart", ("x-user", "bob"));
    for (headers, peer, expected) in [
        (vec![], "", Some("")),
        (vec![("authorization", &*token), user], edge, Some("ann")),
        (vec![("authorization", "Basic YTpi"), user], edge, Some("bob")),
        (vec![user], workload, Some(workload)),
        (vec![user], "", Some("")),
        (vec![], edge, Some("")),
        (vec![("authorization", "Bearer junk"), user], edge, None),
        (vec![("authorization", "Bearer")], workload, None),
        (vec![("authorization", "Basic YTpi"), ("authorization", &token)], workload, None),
        (vec![("authorization", &format!("Basic YTpi,{token}"))], workload, None),
        (vec![user, user], edge, None),
        (vec![("x-user", "bob,eve")], edge, None),
        (vec![("x-user", "")], edge, None),
        (vec![("x-user", "bob\r\nx-admin: 1")], edge, None),
        (vec![user, ("x-tenant", "a"), ("x-tenant", "b")], edge, None),
    ] {
        let (status, subject) = sidecar.check(context("GET", "/", &headers, peer));
        assert_eq!(
            (status, (status == 200).then_some(&*subject)),
            (if expected.is_some() { 200 } else { 401 }, expected),
            "{headers:?} from {peer}"
        );
    }
}

#[test]
fn no_header_is_trusted_unless_the_policy_names_it() {
    let folder = Folder::with_policy(policy(&[
        "id: a, effect: allow, subjects: ['id:*', 'role:*'], actions: '*', resources: '*'",
    ]));
    let headers = [("x-user", "ann"), ("x-roles", "admin"), ("x-veto-subject", "ann")];
    assert_eq!(
        Sidecar::start(&folder, "policy")
            .check(context("GET", "/", &headers, "spiffe://shop/cart"))
            .0,
        403
    );
}

#[test]
fn conditions_see_the_proxied_request() {
    let condition = "environment == {'ip': '192.0.2.7', 'host': 'shop.example.com', 'scheme': 'https', 'peer': 'spiffe://a', 'extensions': {'route': 'r'}, \
        'query': {'a': 'é', 'b': ['1', '2']}, 'headers': {'x-user': 'ann', 'x-roles': 'a, b,c'}, 'hour': environment.hour, 'weekday': environment.weekday} \
        && subject.roles == ['a', 'b', 'c'] && !has(subject.type) && resource.id == '/x y' && resource.type == 'path'";
    let rule = format!(
        "id: a, effect: allow, subjects: '*', actions: get, resources: '*', condition: \"{condition}\""
    );
    let sidecar = Sidecar::start(
        &Folder::with_policy(
            policy(&[&rule]) + "proxy: {identity: [{from: headers, id: x-user, roles: x-roles}]}",
        ),
        "policy",
    );
    let mut request = context(
        "GET",
        "//x%20y?a=%C3%A9&b=1&b=2",
        &[(":path", "/x"), ("x-user", "ann"), ("x-roles", "a, b"), ("x-roles", "c")],
        "spiffe://a",
    );
    assert_eq!(sidecar.check(request.clone()).0, 403);
    request.context_extensions.insert("route".into(), "r".into());
    assert_eq!(sidecar.check(request), (200, "ann".to_owned()));
}

#[test]
fn a_broken_check_is_a_denial_and_never_a_grpc_error() {
    let sidecar = Sidecar::start(
        &Folder::with_policy(policy(&[
            "id: a, effect: allow, subjects: '*', actions: '*', resources: '*'",
        ])),
        "policy",
    );
    let long_path = "/a".repeat(2 << 20);
    let encoded = |method, path| {
        envoy::CheckRequest { attributes: Some(context(method, path, &[], "")) }.encode_to_vec()
    };
    let framed = |flag: u8, message: &[u8]| {
        [&[flag][..], &(message.len() as u32).to_be_bytes(), message].concat()
    };
    let good = encoded("GET", "/");
    let oversized = encoded("GET", &long_path);
    for (body, status) in [
        (framed(0, &good), 200),
        (vec![], 403),
        (framed(0, b""), 403),
        (framed(1, &good), 403),
        (framed(0, &good[..good.len() - 1]), 403),
        (framed(0, b"\xff\xff\xff"), 403),
        (framed(0, &oversized), 403),
        (framed(0, &encoded("", "/")), 403),
        (framed(0, &encoded("OPTIONS", "*")), 400),
        (framed(0, &encoded("CONNECT", "")), 400),
    ] {
        let request = http::Request::post("/envoy.service.auth.v3.Authorization/Check")
            .header("content-type", "application/grpc");
        let request = request.body(tonic::body::Body::new(Full::new(Bytes::from(body)))).unwrap();
        let response = sidecar.run(async {
            let mut channel = sidecar.channel.clone();
            std::future::poll_fn(|context| channel.poll_ready(context)).await.unwrap();
            channel.call(request).await.unwrap().into_body().collect().await.unwrap()
        });
        assert_eq!(response.trailers().unwrap()["grpc-status"], "0");
        assert_eq!(
            outcome(envoy::CheckResponse::decode(&response.to_bytes()[5..]).unwrap()).0,
            status
        );
    }
}

#[test]
fn a_peer_outside_only_is_anonymous() {
    let rule = "id: a, effect: allow, subjects: 'id:*', actions: GET, resources: /*";
    let source = "{from: peer, only: 'spiffe://c/ns/shop/*', except: 'spiffe://*/sa/gateway'}";
    let folder = Folder::with_policy(format!("{}proxy: {{identity: [{source}]}}", policy(&[rule])));
    for (peer, code) in [("shop/sa/cart", 0), ("shop/sa/gateway", 1), ("edge/sa/public-istio", 1)] {
        folder.veto(&format!("eval policy --url / --peer spiffe://c/ns/{peer}")).expect(code, &[]);
    }
}
