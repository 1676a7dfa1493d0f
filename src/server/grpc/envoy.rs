//! The door for Envoy: `envoy.service.auth.v3.Authorization/Check`.
//!
//! With `failure_mode_allow`, Envoy lets a request through on any gRPC error. So whatever it sends,
//! however broken or large, is answered with a `CheckResponse`.

use std::sync::Arc;

use bytes::Bytes;
use http::header::CONTENT_TYPE;
use http::{StatusCode, Uri};
use http_body_util::Full;
use prost_types::Struct;
use tonic::body::Body;
use tonic::{Code, Request, Response, Status};
use tower::ServiceExt;

use super::memory::Received;
use crate::engine::decision::RequestError;
use crate::observe::Door;
use crate::proto::codec::PREFIX;
use crate::proto::envoy::check_response::HttpResponse;
use crate::proto::envoy::header_value_option::HeaderAppendAction;
use crate::proto::envoy::{
    self, CheckResponse, DeniedHttpResponse, HeaderValueOption, HttpStatus, OkHttpResponse,
};
use crate::proto::envoy_request::{self, MALFORMED};
use crate::proto::sidecar::authorization_server::{Authorization, AuthorizationServer};
use crate::proxy::request::{ProxiedRequest, Target};
use crate::proxy::upstream::UpstreamHeaders;
use crate::server::proxied::Answered;
use crate::server::sidecar::Sidecar;

pub struct EnvoyDoor(pub Arc<Sidecar>);

#[tonic::async_trait]
impl Authorization for EnvoyDoor {
    async fn check(&self, request: Request<Bytes>) -> Result<Response<CheckResponse>, Status> {
        let received = match request.extensions().get::<RequestError>() {
            Some(error) => Err(*error),
            None => Ok(Received::from(request)),
        };
        let current = self.0.current.get();
        let revision = self.0.in_force(&current);
        let mut proxied = ProxiedRequest::default();
        match &received {
            Ok(Received { message, .. }) => {
                let wants_claims = revision.is_ok_and(|it| it.reads_envoy_claims());
                envoy_request::read(&message.bytes, wants_claims, &mut proxied);
            }
            Err(error) => proxied.target = Target::Unknown(*error),
        }
        let answered = self.0.check(Door::Envoy, revision, &proxied).await;
        Ok(Response::new(response(answered, revision.map_or("", |it| it.engine.revision()))))
    }
}

/// Replaces a gRPC error, from a layer or from tonic, with a denial. For that it asks the server
/// again, with an empty message that carries the error, so that the denial is logged as any other.
pub async fn deny_if_failed(
    server: &AuthorizationServer<EnvoyDoor>,
    response: http::Response<Body>,
) -> http::Response<Body> {
    // A call that succeeds has its status in the trailers.
    if !response.headers().contains_key(Status::GRPC_STATUS) {
        return response;
    }
    let mut request = http::Request::new(Full::new(Bytes::from_static(&[0; PREFIX])));
    *request.uri_mut() = Uri::from_static("/envoy.service.auth.v3.Authorization/Check");
    request.extensions_mut().insert(*response.extensions().get().unwrap_or(&MALFORMED));
    let Ok(denial) = server.clone().oneshot(request).await;
    denial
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
