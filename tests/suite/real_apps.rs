//! A real OpenID provider, and a real MCP client and server, around the real Envoy.

use serde_json::json;

use crate::support::http::{self, values};
use crate::support::issuer::{Key, key_set};
use crate::support::peers::{Proxy, Shipped, start_peer};
use crate::support::{Folder, Ran, Sidecar, policy, repository, wait_until};

#[test]
#[ignore = "needs Envoy and Node"]
fn an_openid_provider_is_discovered_and_its_token_works_from_a_header_and_a_cookie() {
    let (_provider, address) = start_peer("node", "openid-provider.js", &[]);
    let form = "grant_type=client_credentials&scope=orders&client_id=till&client_secret=secret";
    let headers = [("content-type", "application/x-www-form-urlencoded"), ("host", &address)];
    let issued = http::send(&address, "POST", "/token", &headers, form).json();
    let token = issued["access_token"].as_str().unwrap_or_else(|| panic!("{issued}"));

    let rule = "id: orders, effect: allow, subjects: 'role:scope/orders', actions: GET, resources: /orders";
    let source = format!(
        "from: jwt, issuer: 'http://{address}', audience: shop, token_type: at+jwt, \
         token: [{{header: authorization, scheme: Bearer}}, {{cookie: session}}], roles_claim: {{claim: scope, prefix: scope/}}"
    );
    let folder =
        Folder::with_policy(policy(&[rule]) + &format!("proxy: {{identity: [{{{source}}}]}}"));
    let sidecar = Sidecar::start(&folder, "policy --require-keys");
    wait_until("the keys", || sidecar.status()["ready"] == true);
    let envoy = Proxy::new(Shipped::EnvoyGrpc, &sidecar, &[]);
    for (name, value) in
        [("authorization", format!("Bearer {token}")), ("cookie", format!("a=1; session={token}"))]
    {
        assert_eq!(
            values(&envoy.get("/orders", &[(name, &value)]).body, "x-veto-subject"),
            ["till"]
        );
        assert_eq!(envoy.get("/orders", &[(name, &format!("{value}A"))]).status, 401);
    }
}

#[test]
#[ignore = "needs Envoy and Python's mcp"]
fn an_mcp_tool_is_allowed_and_another_is_denied_by_its_argument() {
    let example = std::fs::read_to_string(repository("policies/mcp/policy.yaml")).unwrap();
    let folder = Folder::with_policy(example.replace("from: jwt,", "from: jwt, jwks: keys.json,"));
    let key = Key::new("one", "ES256");
    let sidecar = Sidecar::start(folder.write("policy/keys.json", key_set(&[&key])), "policy");
    let (server, address) = start_peer("python3", "mcp_server.py", &[]);
    let send_bodies = [("# with_request_body", "with_request_body")];
    let envoy = Proxy::in_front_of(&address, Shipped::EnvoyGrpc, &sidecar, &send_bodies);

    let token = key.token(json!({"aud": "https://mcp.example.com", "scope": "refunds"}));
    for handshake in ["auto", "legacy"] {
        let mut client = folder.command("python3");
        client.arg(repository("tests/peers/mcp_client.py")).args([
            &format!("http://{}/mcp", envoy.address),
            &token,
            handshake,
        ]);
        Ran::of(&mut client)
            .expect(0, &["refund search\nfound shoes\nrefund was refused\nrefunded 20\n"]);
    }
    let denials: Vec<_> =
        sidecar.decisions(2).into_iter().map(|line| line["rule_id"].clone()).collect();
    assert_eq!(denials, ["large-refund", "large-refund"]);
    wait_until("the server's output", || server.stdout().matches("refunded 20").count() == 2);
    assert!(!server.stdout().contains("refunded 500"));
}
