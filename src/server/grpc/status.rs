//! The gRPC status with which a call is refused.

use http::Response;
use tonic::Status;
use tonic::body::Body;

use crate::engine::decision::{Cause, RequestError};

pub fn for_cause(cause: Cause, message: impl Into<String>) -> Status {
    match cause {
        Cause::NoPolicy => Status::unavailable(message),
        Cause::InternalError => Status::internal(message),
        _ => Status::invalid_argument(message),
    }
}

/// The response of a layer that refuses a call. It carries the error, for Envoy's denial.
pub fn refusal(status: Status, error: RequestError) -> Response<Body> {
    let mut response = status.into_http();
    response.extensions_mut().insert(error);
    response
}
