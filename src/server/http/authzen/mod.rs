//! The door for the OpenID AuthZEN Authorization API 1.0.

mod evaluate;
mod read;
mod search;

use std::sync::Arc;

use bytes::Bytes;
use http::header::{CONTENT_TYPE, HOST};
use http::request::Parts;
use http::{Method, Response, StatusCode};
use hyper::body::Incoming;
use serde_json::{Value, json};

use self::read::Object;
use crate::server::sidecar::Sidecar;

use super::reply::{self, Reply};
use crate::engine::decision::{Cause, RequestError};
use crate::engine::request::Request;
use crate::engine::search::SearchTarget;
use crate::observe::Door;
use crate::observe::record::CallInfo;
use crate::server::net::connection::{TOO_LARGE, read_body};
use crate::server::net::offload;

const REQUEST_ID: &str = "x-request-id";

#[derive(Clone)]
pub struct Authzen {
    pub sidecar: Arc<Sidecar>,
    pub public_url: Option<Arc<str>>,
    pub is_tls: bool,
}

#[derive(Clone, Copy)]
enum Endpoint {
    Evaluation,
    Evaluations,
    Search(SearchTarget),
}

/// Each with its name in the metadata document, and its path.
const ENDPOINTS: [(Endpoint, &str, &str); 5] = [
    (Endpoint::Evaluation, "access_evaluation_endpoint", "/access/v1/evaluation"),
    (Endpoint::Evaluations, "access_evaluations_endpoint", "/access/v1/evaluations"),
    (
        Endpoint::Search(SearchTarget::Subject),
        "search_subject_endpoint",
        "/access/v1/search/subject",
    ),
    (
        Endpoint::Search(SearchTarget::Resource),
        "search_resource_endpoint",
        "/access/v1/search/resource",
    ),
    (Endpoint::Search(SearchTarget::Action), "search_action_endpoint", "/access/v1/search/action"),
];

pub async fn handle(door: &Authzen, head: &Parts, body: Incoming) -> Response<Reply> {
    let mut response =
        match (head.uri.path(), ENDPOINTS.iter().find(|(.., path)| *path == head.uri.path())) {
            (path, _) if is_metadata_path(door, path) && head.method == Method::GET => {
                reply::json(StatusCode::OK, &metadata(door, head))
            }
            (path, _) if is_metadata_path(door, path) => reply::wrong_method("GET"),
            (_, Some((endpoint, ..))) if head.method == Method::POST => {
                let (door, endpoint, head) = (door.clone(), *endpoint, head.clone());
                let body = read_body(body, 0).await;
                let bytes = body.as_ref().map_or(0, Bytes::len);
                offload::if_large(bytes, async move { post(&door, endpoint, &head, body).await })
                    .await
            }
            (_, Some(_)) => reply::wrong_method("POST"),
            (_, None) => {
                reply::text(StatusCode::NOT_FOUND, "see /.well-known/authzen-configuration")
            }
        };
    if let Some(id) = head.headers.get(REQUEST_ID) {
        response.headers_mut().insert(REQUEST_ID, id.clone());
    }
    response
}

fn header<'a>(head: &'a Parts, name: &str) -> &'a str {
    head.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

/// For `https://pdp.example/veto`, the specification puts the document at
/// `/.well-known/authzen-configuration/veto`. It is also served without that path.
fn is_metadata_path(door: &Authzen, path: &str) -> bool {
    let public_url = door.public_url.as_deref().and_then(|url| url.parse::<http::Uri>().ok());
    let own_path = public_url.as_ref().map_or("", |url| url.path().trim_end_matches('/'));
    path.strip_prefix("/.well-known/authzen-configuration")
        .is_some_and(|rest| rest.is_empty() || rest == own_path)
}

fn metadata(door: &Authzen, head: &Parts) -> Object {
    let host =
        head.uri.authority().map_or(header(head, HOST.as_str()), |authority| authority.as_str());
    let own = format!("{}://{host}", if door.is_tls { "https" } else { "http" });
    let base = door.public_url.as_deref().unwrap_or(&own).trim_end_matches('/');
    let endpoints =
        ENDPOINTS.iter().map(|(_, name, path)| (name.to_string(), format!("{base}{path}").into()));
    endpoints.chain([("policy_decision_point".to_owned(), base.into())]).collect()
}

async fn post(
    door: &Authzen,
    endpoint: Endpoint,
    head: &Parts,
    body: Result<Bytes, RequestError>,
) -> Response<Reply> {
    let body = body.and_then(|bytes| parse(head, &bytes));
    let (sidecar, current) = (&*door.sidecar, door.sidecar.current.get());
    let (info, request_id) = (
        CallInfo::new(
            Door::Authzen,
            current.as_deref().map(|it| &it.engine),
            header(head, "traceparent"),
        ),
        header(head, REQUEST_ID),
    );
    let answer = async {
        let (body, revision) = (body?, current.as_ref().ok_or(RequestError::NO_POLICY)?);
        let exchange = evaluate::Exchange { sidecar, revision, info: &info, request_id };
        match endpoint {
            Endpoint::Evaluation => exchange.single(body).await,
            Endpoint::Evaluations => exchange.batch(body).await,
            Endpoint::Search(target) => {
                search::search(Arc::clone(revision), target, body, info.time).await
            }
        }
    };
    let answer: Result<Value, RequestError> = answer.await;
    match answer {
        Ok(answer) => reply::json(StatusCode::OK, &answer),
        Err(error) => {
            sidecar.record_error(&info, &Request::default(), request_id, error).await;
            let status = match error.cause {
                _ if error == TOO_LARGE => StatusCode::PAYLOAD_TOO_LARGE,
                Cause::NoPolicy => StatusCode::SERVICE_UNAVAILABLE,
                Cause::InternalError => StatusCode::INTERNAL_SERVER_ERROR,
                _ => StatusCode::BAD_REQUEST,
            };
            reply::json(status, &json!({"error": error.reason}))
        }
    }
}

fn parse(head: &Parts, bytes: &[u8]) -> Result<Object, RequestError> {
    let media_type = header(head, CONTENT_TYPE.as_str()).split(';').next().unwrap_or_default();
    if !media_type.trim().eq_ignore_ascii_case("application/json") {
        return Err(RequestError::invalid("the Content-Type must be application/json"));
    }
    serde_json::from_slice(bytes).map_err(|error| match error.to_string() {
        message if message.starts_with("recursion limit") => {
            RequestError::invalid("attributes are nested past the limit of 32 levels")
        }
        _ => RequestError::invalid("the body is not a JSON object"),
    })
}
