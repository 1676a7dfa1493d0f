//! The tower layer that bounds the memory for requests. It reads each body within the pools of
//! `net::intake` before tonic's server sees it, since tonic would buffer all that it is sent.

use std::convert::Infallible;
use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::Bytes;
use http::request::Parts;
use http::{HeaderMap, Request, Response};
use http_body_util::Full;
use hyper::body::Incoming;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::BoxFuture;
use tower::{Layer, Service, ServiceExt};

use super::status;
use crate::engine::decision::{Cause, RequestError};
use crate::server::net::intake::{self, BUSY, Framing, Message, Reservation, Sender, TOO_LARGE};

const UNDERSTATED: RequestError =
    RequestError::invalid("the message unpacks to more than its gzip trailer says");

pub struct MemoryBoundLayer(pub Sender);

impl<S> Layer<S> for MemoryBoundLayer {
    type Service = MemoryBound<S>;

    fn layer(&self, inner: S) -> Self::Service {
        MemoryBound { inner, sender: self.0 }
    }
}

#[derive(Clone)]
pub struct MemoryBound<S> {
    inner: S,
    sender: Sender,
}

impl<S> Service<Request<Incoming>> for MemoryBound<S>
where
    S: Service<Request<Full<Bytes>>, Response = Response<Body>, Error = Infallible, Future: Send>,
    S: Clone + Send + 'static,
{
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<Self::Response, Infallible>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<Incoming>) -> Self::Future {
        let Self { inner, sender } = self.clone();
        Box::pin(async move {
            let (mut head, body) = request.into_parts();
            let Message { bytes, reservation } = match read(&head, body, sender).await {
                Ok(message) => message,
                Err(error) => return Ok(status::refusal(status_for(error), error)),
            };
            if !reservation.is_empty() {
                head.extensions.insert(Arc::new(reservation));
            }
            inner.oneshot(Request::from_parts(head, Full::new(bytes))).await
        })
    }
}

async fn read(head: &Parts, body: Incoming, sender: Sender) -> Result<Message, RequestError> {
    let mut message = intake::read(head, body, sender, Framing::Grpc).await?;
    if let Some(unpacked_bytes) = stated_unpacked_size(head, &message.bytes) {
        Box::pin(message.reserve_unpacked(head, sender, unpacked_bytes)).await?;
    }
    Ok(message)
}

/// A compressed message starts with the flag 1, and gzip ends with the size of what it holds.
fn stated_unpacked_size(head: &Parts, body: &[u8]) -> Option<usize> {
    if body.first() != Some(&1) || head.headers.get("grpc-encoding")? != "gzip" {
        return None;
    }
    Some(u32::from_le_bytes(*body.last_chunk()?) as usize)
}

/// A call as a method receives it from behind this layer.
pub struct Received {
    pub headers: HeaderMap,
    pub message: Message,
}

impl TryFrom<tonic::Request<Bytes>> for Received {
    type Error = RequestError;

    fn try_from(request: tonic::Request<Bytes>) -> Result<Self, RequestError> {
        let (metadata, mut extensions, bytes) = request.into_parts();
        let reservation = extensions.remove::<Arc<Reservation>>().and_then(Arc::into_inner);
        let reservation = reservation.unwrap_or_default();
        if !reservation.covers(bytes.len()) {
            return Err(UNDERSTATED);
        }
        Ok(Self { headers: metadata.into_headers(), message: Message { bytes, reservation } })
    }
}

/// For a message that could not be taken in.
pub fn status_for(error: RequestError) -> Status {
    match error {
        TOO_LARGE | UNDERSTATED => Status::out_of_range(error.reason),
        BUSY => Status::resource_exhausted(error.reason),
        RequestError { cause: Cause::InternalError, reason } => Status::internal(reason),
        _ => Status::deadline_exceeded(error.reason),
    }
}
