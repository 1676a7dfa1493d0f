//! The framing of a unary gRPC call's one message.

use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderValue, Response};
use http_body_util::{BodyExt, Full};
use prost::Message;
use tonic::Status;
use tonic::body::Body;

use crate::engine::decision::Cause;
use crate::proto::codec::PREFIX;

/// `None` unless the body is exactly one message that is not compressed.
pub fn message(body: &[u8]) -> Option<&[u8]> {
    let ([0, length @ ..], message) = body.split_first_chunk::<PREFIX>()? else { return None };
    (u32::from_be_bytes(*length) as usize == message.len()).then_some(message)
}

/// A successful response, to which its message is written a part at a time.
pub struct Reply(Vec<u8>);

impl Reply {
    pub fn with_capacity(bytes: usize) -> Self {
        let mut framed = Vec::with_capacity(PREFIX + bytes);
        framed.extend([0; PREFIX]);
        Self(framed)
    }

    pub fn of(message: &impl Message) -> Response<Body> {
        let mut reply = Self::with_capacity(message.encoded_len());
        message.encode_raw(&mut reply.0);
        reply.finish()
    }

    /// Adds an item to the repeated field with this number.
    pub fn push(&mut self, number: u32, item: &impl Message) {
        prost::encoding::message::encode(number, item, &mut self.0);
    }

    pub fn finish(mut self) -> Response<Body> {
        let length = (self.0.len() - PREFIX) as u32;
        self.0.splice(1..PREFIX, length.to_be_bytes());
        let mut trailers = HeaderMap::new();
        trailers.insert(tonic::Status::GRPC_STATUS, HeaderValue::from_static("0"));
        // The size stays unknown, as a `content-length` has no place in gRPC.
        let body = Full::new(bytes::Bytes::from(self.0))
            .with_trailers(std::future::ready(Some(Ok(trailers))))
            .map_frame(|frame| frame);
        let mut response = Response::new(Body::new(body));
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/grpc"));
        response
    }
}

/// The status with which an app is told of a refusal.
pub fn status(cause: Cause, message: impl Into<String>) -> Status {
    match cause {
        Cause::NoPolicy => Status::unavailable(message),
        Cause::InternalError => Status::internal(message),
        _ => Status::invalid_argument(message),
    }
}
