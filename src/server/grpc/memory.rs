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

use super::gzip::{self, NOT_GZIP, UNDERSTATED};
use super::{deadline, status};
use crate::engine::decision::{Cause, RequestError};
use crate::server::net::deadline::{Deadline, TOO_LATE};
use crate::server::net::intake::{self, BUSY, Framing, Message, Reservation, Sender, TOO_LARGE};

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
        let Self { mut inner, sender } = self.clone();
        Box::pin(async move {
            let (mut head, body) = request.into_parts();
            let deadline = deadline::of(&head.headers);
            let read = deadline.wait_for(read(&head, body, sender)).await.flatten();
            let Message { bytes, reservation } = match read {
                Ok(message) => message,
                Err(error) => return Ok(status::refusal(status_for(error), error)),
            };
            if !reservation.is_empty() {
                head.extensions.insert(Arc::new(reservation));
            }
            // Only an app's call can wait again, for a thread.
            if matches!(sender, Sender::App) && deadline.0.is_some() {
                head.extensions.insert(deadline);
            }
            inner.ready().await?.call(Request::from_parts(head, Full::new(bytes))).await
        })
    }
}

async fn read(head: &Parts, body: Incoming, sender: Sender) -> Result<Message, RequestError> {
    let mut message = intake::read(head, body, sender, Framing::Grpc).await?;
    if gzip::is_compressed(&head.headers, &message.bytes) {
        let size = gzip::stated_size(&message.bytes)?;
        Box::pin(message.reserve_unpacked(head, sender, size)).await?;
        message.bytes = gzip::unpack(&message.bytes, size)?;
    }
    Ok(message)
}

/// A call as a method receives it from behind this layer.
pub struct Received {
    pub headers: HeaderMap,
    pub message: Message,
    pub deadline: Deadline,
}

impl From<tonic::Request<Bytes>> for Received {
    fn from(request: tonic::Request<Bytes>) -> Self {
        let (metadata, mut extensions, bytes) = request.into_parts();
        let reservation = extensions.remove::<Arc<Reservation>>().and_then(Arc::into_inner);
        let message = Message { bytes, reservation: reservation.unwrap_or_default() };
        let deadline = extensions.remove().unwrap_or_default();
        Self { headers: metadata.into_headers(), message, deadline }
    }
}

/// For a message that could not be taken in.
pub fn status_for(error: RequestError) -> Status {
    match error {
        TOO_LARGE | UNDERSTATED => Status::out_of_range(error.reason),
        TOO_LATE => Status::deadline_exceeded(error.reason),
        BUSY => Status::resource_exhausted(error.reason),
        NOT_GZIP => Status::internal(error.reason),
        RequestError { cause: Cause::InternalError, reason } => Status::internal(reason),
        _ => Status::deadline_exceeded(error.reason),
    }
}
