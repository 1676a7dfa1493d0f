//! Envoy's `Check`, called directly.

use super::Sidecar;
use super::http::Headers;

#[allow(
    clippy::allow_attributes_without_reason,
    clippy::enum_variant_names,
    dead_code,
    reason = "generated code"
)]
pub mod envoy {
    tonic::include_proto!("envoy.service.auth.v3");
}

use envoy::attribute_context::{HttpRequest, Peer, Request};
use envoy::check_response::HttpResponse;
use envoy::{AttributeContext, CheckRequest, CheckResponse};

pub fn context(method: &str, path: &str, headers: Headers<'_>, peer: &str) -> AttributeContext {
    let headers = headers.iter().map(|(name, value)| envoy::HeaderValue {
        key: name.to_string(),
        raw_value: value.as_bytes().to_vec(),
        ..Default::default()
    });
    let header_map = Some(envoy::HeaderMap { headers: headers.collect() });
    let http = HttpRequest {
        method: method.into(),
        path: path.into(),
        host: "Shop.Example.com.:8443".into(),
        scheme: "https".into(),
        header_map,
        ..Default::default()
    };
    let address = Some(envoy::Address {
        socket_address: Some(envoy::SocketAddress {
            address: "192.0.2.7".into(),
            port_value: 40_000,
        }),
    });
    AttributeContext {
        source: Some(Peer { address, principal: peer.into() }),
        request: Some(Request { http: Some(http) }),
        ..Default::default()
    }
}

/// The status that the client would get, and for an allow the subject, else the body.
pub fn outcome(response: CheckResponse) -> (i32, String) {
    match (response.status.unwrap().code, response.http_response.unwrap()) {
        (0, HttpResponse::OkResponse(ok)) => {
            let subject = ok
                .headers
                .into_iter()
                .filter_map(|option| option.header)
                .find(|header| header.key == "x-veto-subject");
            assert_ne!(
                subject.is_some(),
                ok.headers_to_remove.contains(&"x-veto-subject".to_owned())
            );
            (200, subject.map(|header| header.value).unwrap_or_default())
        }
        (1.., HttpResponse::DeniedResponse(denied)) => (denied.status.unwrap().code, denied.body),
        other => panic!("the status and the response disagree: {other:?}"),
    }
}

impl Sidecar {
    fn ask_as_envoy(&self, context: AttributeContext) -> CheckResponse {
        let mut client =
            envoy::authorization_client::AuthorizationClient::new(self.channel.clone());
        self.run(client.check(CheckRequest { attributes: Some(context) })).unwrap().into_inner()
    }

    pub fn check(&self, context: AttributeContext) -> (i32, String) {
        outcome(self.ask_as_envoy(context))
    }

    #[track_caller]
    pub fn check_allowed(&self, context: AttributeContext) -> envoy::OkHttpResponse {
        match self.ask_as_envoy(context).http_response {
            Some(HttpResponse::OkResponse(ok)) => ok,
            other => panic!("{other:?}"),
        }
    }

    pub fn check_token(&self, token: &str) -> (i32, String) {
        self.check(context("GET", "/", &[("authorization", &format!("Bearer {token}"))], ""))
    }
}
