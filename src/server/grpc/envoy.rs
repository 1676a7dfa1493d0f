//! The door for Envoy: `envoy.service.auth.v3.Authorization/Check`.
//!
//! With `failure_mode_allow`, Envoy lets a request through on any gRPC error. So this frames its
//! own messages, and answers whatever it is sent, however broken or large, with a `CheckResponse`.

use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderValue, Response, StatusCode};
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use prost::Message;
use prost_types::Struct;
use tonic::Code;
use tonic::body::Body;

use super::envoy_request::{self, MALFORMED};
use crate::observe::Door;
use crate::proto::codec::PREFIX;
use crate::proto::envoy::check_response::HttpResponse;
use crate::proto::envoy::header_value_option::HeaderAppendAction;
use crate::proto::envoy::{
    self, CheckResponse, DeniedHttpResponse, HeaderValueOption, HttpStatus, OkHttpResponse,
};
use crate::proxy::request::{ProxiedRequest, Target};
use crate::proxy::upstream::UpstreamHeaders;
use crate::server::net::connection::read_body;
use crate::server::proxied::Answered;
use crate::server::sidecar::Sidecar;

pub async fn check(sidecar: &Sidecar, body: Incoming) -> Response<Body> {
    let framed = read_body(body, PREFIX).await;
    let message = framed.as_ref().map_err(|error| *error).and_then(|framed| {
        match framed.split_first_chunk::<PREFIX>() {
            Some(([0, length @ ..], message))
                if u32::from_be_bytes(*length) as usize == message.len() =>
            {
                Ok(message)
            }
            _ => Err(MALFORMED),
        }
    });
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
    frame(&response(answered, revision.map_or("", |revision| revision.engine.revision())))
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

fn frame(message: &CheckResponse) -> Response<Body> {
    let length = message.encoded_len();
    let mut framed = Vec::with_capacity(PREFIX + length);
    framed.push(0);
    framed.extend((length as u32).to_be_bytes());
    message.encode_raw(&mut framed);
    let mut trailers = HeaderMap::new();
    trailers.insert(tonic::Status::GRPC_STATUS, HeaderValue::from_static("0"));
    // The size stays unknown, as a `content-length` has no place in gRPC.
    let body = Full::new(bytes::Bytes::from(framed))
        .with_trailers(std::future::ready(Some(Ok(trailers))))
        .map_frame(|frame| frame);
    let mut response = Response::new(Body::new(body));
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/grpc"));
    response
}
