//! Every door turns a panic into a denial. No input is known to cause one, so these tests break an
//! engine from inside, and ask real listeners over loopback.

use std::io::{Read, Write};
use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};
use tonic::Code;

use super::net::connection::Protocol;
use super::net::listeners::Listeners;
use super::revision::Revision;
use super::sidecar::{LogDecisions, Recording, Sidecar};
use super::{grpc, http};
use crate::engine::Engine;
use crate::engine::request::Request;
use crate::proto::envoy::authorization_client::AuthorizationClient;
use crate::proto::envoy::{self, attribute_context};
use crate::proto::v1::authorization_service_client::AuthorizationServiceClient;
use crate::proto::v1::{self, AuthorizeRequest};
use crate::tokens::key_set::KeySets;

/// Serves a policy that allows everything, but whose index names a deny that is not there.
/// Returns the listeners, and the gRPC and the HTTP address.
async fn serve_a_broken_engine() -> (Listeners, String, String) {
    let rule = |effect| {
        format!("{{id: {effect}, effect: {effect}, subjects: '*', actions: '*', resources: '*'}}")
    };
    let policy = format!(
        "version: 1\nsubjects: {{ann: {{}}}}\nrules: [{}, {}]",
        rule("allow"),
        rule("deny")
    );
    let mut engine = Engine::from_yaml(&policy).unwrap();
    Arc::get_mut(&mut engine.rules).unwrap().policy.rules.pop();

    let recording = Recording {
        decisions: LogDecisions::None,
        redaction: Default::default(),
        audit_strict: false,
        dry_run: false,
    };
    let sidecar = Arc::new(Sidecar::new(recording, None, Default::default()).unwrap());
    sidecar.current.publish(Arc::new(Revision::new(engine, false, &KeySets::new(Duration::MAX))));
    let listeners = Listeners::new(1, 0, None).unwrap();
    let bind = |protocol| listeners.bind(&"127.0.0.1:0".parse().unwrap(), protocol).unwrap();
    let for_grpc = bind(Protocol::Grpc);
    let for_http = bind(Protocol::Http);
    let grpc_url = format!("http://{}", for_grpc.address);
    let http_address = for_http.address.to_string();
    listeners.serve(for_grpc, grpc::Router::start(Arc::clone(&sidecar)).await);
    listeners.serve(for_http, http::Router::new(sidecar, None, false));
    (listeners, grpc_url, http_address)
}

/// The status and the JSON body of the answer to a POST.
async fn post(address: &str, path: &str, headers: &str, body: &Value) -> (u16, Value) {
    let mut stream = std::net::TcpStream::connect(address).unwrap();
    let body = body.to_string();
    let length = body.len();
    let request = format!(
        "POST {path} HTTP/1.1\r\nhost: a\r\nconnection: close\r\ncontent-length: {length}\r\n{headers}\r\n{body}"
    );
    let exchange = move || {
        let mut response = String::new();
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut response).unwrap();
        let (head, body) = response.split_once("\r\n\r\n").expect("the connection was dropped");
        (head.split(' ').nth(1).unwrap().parse().unwrap(), serde_json::from_str(body).unwrap())
    };
    tokio::task::spawn_blocking(exchange).await.unwrap()
}

#[tokio::test]
async fn a_panic_is_a_denial_for_grpc_apps() {
    let (_listeners, url, _) = serve_a_broken_engine().await;
    let mut client = AuthorizationServiceClient::connect(url).await.unwrap();
    let request = AuthorizeRequest { explain: true, ..Request::new("ann", "read", "doc").into() };
    let single = client.authorize(request.clone()).await.unwrap().into_inner();
    assert_eq!((single.allowed, single.cause()), (false, v1::Cause::InternalError));

    let batch = v1::AuthorizeBatchRequest { requests: vec![request; 2] };
    assert_eq!(
        client.authorize_batch(batch).await.unwrap().into_inner().responses,
        vec![single; 2]
    );

    let list = v1::ListActionsRequest { candidates: vec!["read".into()], ..Default::default() };
    let status = client.list_actions(list).await.unwrap_err();
    assert_eq!((status.code(), status.message()), (Code::Internal, "Veto failed while deciding"));
}

#[tokio::test]
async fn a_panic_is_a_denial_for_envoy_and_no_grpc_error() {
    let (_listeners, url, _) = serve_a_broken_engine().await;
    let http = attribute_context::HttpRequest {
        method: "GET".into(),
        path: "/".into(),
        ..Default::default()
    };
    let request = Some(attribute_context::Request { http: Some(http) });
    let attributes = Some(envoy::AttributeContext { request, ..Default::default() });
    let mut client = AuthorizationClient::connect(url).await.unwrap();
    let response = client.check(envoy::CheckRequest { attributes }).await.unwrap().into_inner();
    assert_eq!(response.status.unwrap().code, Code::PermissionDenied as i32);
    assert_eq!(response.dynamic_metadata.unwrap().fields["cause"], "internal_error".into());
}

#[tokio::test]
async fn a_panic_is_a_denial_for_http_proxies() {
    let (_listeners, _, address) = serve_a_broken_engine().await;
    for (path, headers) in [
        ("/forward-auth", "x-forwarded-method: GET\r\nx-forwarded-uri: /\r\n"),
        ("/original-auth", "x-original-method: GET\r\nx-original-url: http://a/\r\n"),
        ("/ext-authz/", ""),
    ] {
        let (status, body) = post(&address, path, headers, &Value::Null).await;
        assert_eq!(
            (status, &body["reason"]),
            (403, &json!("Veto failed while deciding")),
            "{path}"
        );
    }
}

#[tokio::test]
async fn a_panic_is_a_denial_for_authzen() {
    let (_listeners, _, address) = serve_a_broken_engine().await;
    let question = json!({
        "subject": {"type": "user", "id": "ann"},
        "action": {"name": "read"},
        "resource": {"type": "doc", "id": "1"},
        "evaluations": [{}],
    });
    let ask = async |endpoint: &str| {
        post(
            &address,
            &format!("/access/v1/{endpoint}"),
            "content-type: application/json\r\n",
            &question,
        )
        .await
    };
    let (status, body) = ask("evaluation").await;
    assert_eq!(
        (status, &body["decision"], &body["context"]["cause"]),
        (200, &json!(false), &json!("internal_error"))
    );
    assert_eq!(ask("evaluations").await, (200, json!({"evaluations": [{"decision": false}]})));
    assert_eq!(ask("search/subject").await, (500, json!({"error": "Veto failed while searching"})));
}
