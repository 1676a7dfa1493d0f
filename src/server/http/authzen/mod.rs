//! The door for the OpenID AuthZEN Authorization API 1.0.

mod evaluate;
mod json;
mod read;
mod search;

use std::sync::Arc;

use http::header::{CONTENT_TYPE, HOST};
use http::request::Parts;
use http::{Method, Response, StatusCode};
use hyper::body::Incoming;
use serde_json::{Value, json};

use self::json::Json;
use crate::server::revision::{InForce, call_info};
use crate::server::sidecar::Sidecar;

use super::reply::{self, Reply};
use crate::engine::decision::{Cause, RequestError};
use crate::engine::request::Request;
use crate::engine::search::SearchTarget;
use crate::observe::Door;
use crate::observe::record::CallInfo;
use crate::server::net::deadline::Deadline;
use crate::server::net::intake::{self, BUSY, Framing, LARGE_BYTES, Sender, TOO_LARGE, Waiting};
use crate::server::net::offload::{self, AttemptLimits, Failure, Job, TooLong};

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
                let post = || Post {
                    sidecar: Arc::clone(&door.sidecar),
                    endpoint: *endpoint,
                    head: head.clone(),
                };
                let answered = match intake::read(head, body, Sender::App, Framing::Plain).await {
                    Ok(message) => offload::answer(post(), message, Deadline::default()).await,
                    Err(error) => Err(error),
                };
                match answered {
                    Ok(response) => response,
                    Err(error) => post().refuse(error).await,
                }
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

fn metadata(door: &Authzen, head: &Parts) -> serde_json::Map<String, Value> {
    let host =
        head.uri.authority().map_or(header(head, HOST.as_str()), |authority| authority.as_str());
    let own = format!("{}://{host}", if door.is_tls { "https" } else { "http" });
    let base = door.public_url.as_deref().unwrap_or(&own).trim_end_matches('/');
    let endpoints =
        ENDPOINTS.iter().map(|(_, name, path)| (name.to_string(), format!("{base}{path}").into()));
    endpoints.chain([("policy_decision_point".to_owned(), base.into())]).collect()
}

struct Post {
    sidecar: Arc<Sidecar>,
    endpoint: Endpoint,
    head: Parts,
}

impl Job for Post {
    type Answer = Response<Reply>;

    fn head_bytes(&self) -> usize {
        intake::bytes_of(&self.head)
    }

    async fn attempt(&self, body: &[u8], limits: AttemptLimits) -> Result<Self::Answer, TooLong> {
        match self.answer(body, limits).await {
            Ok(answer) => Ok(reply::json(StatusCode::OK, &answer)),
            Err(Failure::Refused(error)) => Ok(self.refuse(error).await),
            Err(Failure::TooLong(needs)) => Err(needs),
        }
    }
}

impl Post {
    fn info<'a>(&'a self, revision: InForce<'a>) -> CallInfo<'a> {
        call_info(Door::Authzen, revision, header(&self.head, "traceparent"))
    }

    async fn answer(&self, body: &[u8], limits: AttemptLimits) -> Result<Value, Failure> {
        let _room = match limits.bytes() {
            ..=LARGE_BYTES => Waiting::default(),
            bytes => Waiting::for_decoding(json::decoded_bytes(body, bytes))?,
        };
        let body = parse(&self.head, body)?;
        let current = self.sidecar.current.get();
        let revision = self.sidecar.in_force(&current)?;
        let info = &self.info(Ok(revision));
        let request_id = header(&self.head, REQUEST_ID);
        let exchange =
            evaluate::Exchange { sidecar: &self.sidecar, revision, info, request_id, limits };
        match self.endpoint {
            Endpoint::Evaluation => exchange.single(body).await,
            Endpoint::Evaluations => exchange.batch(body).await,
            Endpoint::Search(target) => {
                // A search decides once for each stored candidate.
                limits.require_thread()?;
                Ok(search::search(revision, target, body, info.time)?)
            }
        }
    }

    async fn refuse(&self, error: RequestError) -> Response<Reply> {
        let current = self.sidecar.current.get();
        let request_id = header(&self.head, REQUEST_ID);
        let info = self.info(self.sidecar.in_force(&current));
        self.sidecar.record_error(&info, &Request::default(), request_id, error).await;
        let status = match error.cause {
            _ if error == TOO_LARGE => StatusCode::PAYLOAD_TOO_LARGE,
            _ if error == BUSY => StatusCode::SERVICE_UNAVAILABLE,
            Cause::NoPolicy => StatusCode::SERVICE_UNAVAILABLE,
            Cause::InternalError => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::BAD_REQUEST,
        };
        reply::json(status, &json!({"error": error.reason}))
    }
}

fn parse<'a>(head: &Parts, bytes: &'a [u8]) -> Result<Json<'a>, RequestError> {
    let media_type = header(head, CONTENT_TYPE.as_str()).split(';').next().unwrap_or_default();
    if !media_type.trim().eq_ignore_ascii_case("application/json") {
        return Err(RequestError::invalid("the Content-Type must be application/json"));
    }
    json::check(bytes)
}
