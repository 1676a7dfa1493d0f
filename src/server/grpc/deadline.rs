//! The tower layer that honours `grpc-timeout`. A call that is still waiting then gives up its place.

use std::convert::Infallible;
use std::task::{Context, Poll};
use std::time::Duration;

use http::{HeaderValue, Request, Response};
use tokio::time::{Instant, timeout_at};
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::BoxFuture;
use tower::{Layer, Service};

use super::status;
use crate::engine::decision::RequestError;

const TOO_LATE: RequestError = RequestError::internal("the call's deadline has passed");
const MAX_DIGITS: usize = 8;

pub struct DeadlineLayer;

impl<S> Layer<S> for DeadlineLayer {
    type Service = Deadline<S>;

    fn layer(&self, inner: S) -> Self::Service {
        Deadline(inner)
    }
}

#[derive(Clone)]
pub struct Deadline<S>(S);

impl<S, B> Service<Request<B>> for Deadline<S>
where
    S: Service<Request<B>, Future = BoxFuture<Response<Body>, Infallible>, Error = Infallible>,
{
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = S::Future;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, request: Request<B>) -> Self::Future {
        let Some(timeout) = request.headers().get("grpc-timeout").and_then(parse) else {
            return self.0.call(request);
        };
        let deadline = Instant::now() + timeout;
        let answer = self.0.call(request);
        Box::pin(async move {
            if Instant::now() < deadline
                && let Ok(response) = timeout_at(deadline, answer).await
            {
                return response;
            }
            Ok(status::refusal(Status::deadline_exceeded(TOO_LATE.reason), TOO_LATE))
        })
    }
}

/// Up to eight digits and a unit, as in `200m`. Anything else sets no deadline.
fn parse(header: &HeaderValue) -> Option<Duration> {
    let (unit, digits) = header.as_bytes().split_last()?;
    if digits.len() > MAX_DIGITS || !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    let count: u64 = str::from_utf8(digits).ok()?.parse().ok()?;
    Some(match unit {
        b'H' => Duration::from_hours(count),
        b'M' => Duration::from_mins(count),
        b'S' => Duration::from_secs(count),
        b'm' => Duration::from_millis(count),
        b'u' => Duration::from_micros(count),
        b'n' => Duration::from_nanos(count),
        _ => return None,
    })
}
