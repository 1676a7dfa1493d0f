//! The webhook's HTTP routes.

use std::sync::Arc;
use std::time::Duration;

use http::{Method, Request, Response, StatusCode};
use http_body_util::{BodyExt, Limited};
use hyper::body::Incoming;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tokio::time::timeout;

use super::review::{Review, Reviewer};
use crate::base::limits::MIB;
use crate::server::http::reply::{self, Reply};
use crate::server::net::connection::Handler;

/// An update holds the old and the new ConfigMap, of up to 1 MiB each, and JSON may write a byte as six.
const LARGEST_REVIEW: usize = 16 * MIB;
const BODY_TIMEOUT: Duration = Duration::from_secs(5);
/// For the reviews that are being read or wait. A client that stalls holds only what it has sent.
const ROOM_BYTES: usize = 64 * MIB;
const REVIEWS_AT_ONCE: usize = 2;

#[derive(Clone)]
pub struct Webhook {
    reviewer: Arc<Reviewer>,
    room: Arc<Semaphore>,
    turns: Arc<Semaphore>,
}

impl Handler for Webhook {
    type Body = Reply;

    async fn handle(self, request: Request<Incoming>) -> Response<Reply> {
        match request.uri().path() {
            "/healthz" => reply::text(StatusCode::OK, "ok"),
            "/validate" if request.method() != Method::POST => reply::wrong_method("POST"),
            "/validate" => self.validate(request.into_body()).await,
            _ => reply::text(StatusCode::NOT_FOUND, "try /validate or /healthz"),
        }
    }
}

impl Webhook {
    pub fn new(reviewer: Reviewer) -> Self {
        Self {
            reviewer: Arc::new(reviewer),
            room: Arc::new(Semaphore::new(ROOM_BYTES)),
            turns: Arc::new(Semaphore::new(REVIEWS_AT_ONCE)),
        }
    }

    /// `None` if it is cut off or too large, or there is no room for it.
    async fn read(&self, body: Incoming) -> Option<(Vec<u8>, OwnedSemaphorePermit)> {
        let reserve =
            |bytes: usize| Arc::clone(&self.room).try_acquire_many_owned(bytes as u32).ok();
        let mut reserved = reserve(0)?;
        let mut body = Limited::new(body, LARGEST_REVIEW);
        let mut bytes = Vec::new();
        while let Some(frame) = body.frame().await {
            let data = frame.ok()?.into_data().unwrap_or_default();
            reserved.merge(reserve(data.len())?);
            bytes.extend_from_slice(&data);
        }
        Some((bytes, reserved))
    }

    async fn validate(self, body: Incoming) -> Response<Reply> {
        let Ok(Some((body, _reserved))) = timeout(BODY_TIMEOUT, self.read(body)).await else {
            let why = "the review is cut off, too slow or over 16 MiB, or too many are waiting";
            return reply::text(StatusCode::BAD_REQUEST, why);
        };
        let turn = self.turns.acquire_owned().await;
        let Ok(review) = serde_json::from_slice::<Review>(&body) else {
            return reply::text(
                StatusCode::BAD_REQUEST,
                "it is not an AdmissionReview of admission.k8s.io/v1",
            );
        };
        // A large policy takes a while, in which probes must still be answered.
        let (sender, answer) = oneshot::channel();
        let started = crate::threads::spawn_once("veto-review", move || {
            // The API server may have given up.
            let _ = sender.send(self.reviewer.answer(review));
            drop(turn);
        });
        match (started, answer.await) {
            (Ok(()), Ok(answer)) => reply::json(StatusCode::OK, &answer),
            _ => reply::text(
                StatusCode::INTERNAL_SERVER_ERROR,
                "Veto failed while checking the policy",
            ),
        }
    }
}
