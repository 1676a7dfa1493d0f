//! The door for Envoy: `envoy.service.auth.v3.Authorization/Check`.
//!
//! With `failure_mode_allow`, Envoy lets a request through on any gRPC error. So this frames its
//! own messages, and answers whatever it is sent, however broken or large, with a `CheckResponse`.

use http::header::CONTENT_TYPE;
use http::request::Parts;
use http::{Response, StatusCode};
use hyper::body::Incoming;
use prost_types::Struct;
use tonic::Code;
use tonic::body::Body;

use super::frame::{self, Reply};
use crate::observe::Door;
use crate::proto::envoy::check_response::HttpResponse;
use crate::proto::envoy::header_value_option::HeaderAppendAction;
use crate::proto::envoy::{
    self, CheckResponse, DeniedHttpResponse, HeaderValueOption, HttpStatus, OkHttpResponse,
};
use crate::proto::envoy_request::{self, MALFORMED};
use crate::proxy::request::{ProxiedRequest, Target};
use crate::proxy::upstream::UpstreamHeaders;
use crate::server::net::intake::{self, Framing, Sender};
use crate::server::proxied::Answered;
use crate::server::sidecar::Sidecar;

pub async fn check(sidecar: &Sidecar, head: &Parts, body: Incoming) -> Response<Body> {
    let body = intake::read(head, body, Sender::Proxy, Framing::Grpc).await;
    let message = body
        .as_ref()
        .map_err(|error| *error)
        .and_then(|it| frame::message(&it.bytes).ok_or(MALFORMED));
    let current = sidecar.current.get();
    let revision = current.as_deref();
    let mut proxied = ProxiedRequest::default();
    match message {
        Ok(message) => envoy_request::read(
            message,
            revision.is_some_and(|it| it.reads_envoy_claims()),
            &mut proxied,
        ),
        Err(error) => proxied.target = Target::Unknown(error),
    }
    let answered = sidecar.check(Door::Envoy, revision, &proxied).await;
    Reply::of(&response(answered, revision.map_or("", |revision| revision.engine.revision())))
}

fn response(Answered { decision, answer }: Answered<'_>, revision: &str) -> CheckResponse {
    let mut metadata = Struct::default();
    for (key, text) in [
        ("cause", decision.cause().name()),
        ("revision", revision),
        ("rule", decision.rule_id().unwrap_or_default()),
    ] {
        metadata.fields.insert(key.to_owned(), text.into());
    }
    let (code, http_response) = match answer {
        Ok(UpstreamHeaders { set, remove }) => {
            let headers = set.into_iter().map(|(name, value)| overwrite(name, value)).collect();
            let ok = OkHttpResponse { headers, headers_to_remove: remove };
            (Code::Ok, HttpResponse::OkResponse(ok))
        }
        Err(denial) => {
            let header = denial.header.map(|(name, value)| overwrite(name.as_str(), value));
            let headers = header
                .into_iter()
                .chain([overwrite(CONTENT_TYPE.as_str(), "application/json".to_owned())])
                .collect();
            let code = if denial.status == StatusCode::UNAUTHORIZED {
                Code::Unauthenticated
            } else {
                Code::PermissionDenied
            };
            let status = Some(HttpStatus { code: denial.status.as_u16().into() });
            (
                code,
                HttpResponse::DeniedResponse(DeniedHttpResponse {
                    status,
                    headers,
                    body: denial.body,
                }),
            )
        }
    };
    CheckResponse {
        status: Some(envoy::Status { code: code as i32 }),
        http_response: Some(http_response),
        dynamic_metadata: Some(metadata),
    }
}

/// Envoy's versions differ in which of the two fields they heed.
fn overwrite(name: &str, value: String) -> HeaderValueOption {
    HeaderValueOption {
        header: Some(envoy::HeaderValue { key: name.to_owned(), value, raw_value: Vec::new() }),
        append: Some(false),
        append_action: HeaderAppendAction::OverwriteIfExistsOrAdd.into(),
    }
}
