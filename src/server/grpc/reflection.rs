//! gRPC server reflection.
//!
//! tonic-reflection ends the whole stream at an unknown symbol. The protocol says to answer that
//! one request with an error and go on. So each request is put to it as a call of its own.

use hyper::body::Incoming;
use tonic::body::Body;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::codegen::tokio_stream::{self, StreamExt};
use tonic::codegen::{BoxStream, Service};
use tonic::{Request, Response, Status, Streaming};
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;
use tonic_reflection::pb::v1::server_reflection_server::{
    ServerReflection, ServerReflectionServer,
};
use tonic_reflection::pb::v1::{ErrorResponse, ServerReflectionRequest, ServerReflectionResponse};
use tonic_reflection::server::Builder;

use crate::proto::DESCRIPTORS;

const V1: &str = "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo";
/// Its messages are the same on the wire.
const V1_ALPHA: &str = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";

/// The service is built for each call, as calls are rare and the descriptors would otherwise stay
/// in memory.
pub async fn handle(mut request: http::Request<Incoming>) -> http::Response<Body> {
    if ![V1, V1_ALPHA].contains(&request.uri().path()) {
        return Status::unimplemented("no such service or method").into_http();
    }
    *request.uri_mut() = http::Uri::from_static(V1);
    let built = Builder::configure()
        .register_encoded_file_descriptor_set(DESCRIPTORS)
        .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        .register_encoded_file_descriptor_set(tonic_reflection::pb::v1alpha::FILE_DESCRIPTOR_SET)
        .build_v1();
    match built {
        Ok(service) => {
            let mut server =
                ServerReflectionServer::new(Reflection(service)).accept_compressed(Gzip);
            let Ok(response) = server.call(request).await;
            response
        }
        Err(error) => Status::internal(error.to_string()).into_http(),
    }
}

struct Reflection<S>(ServerReflectionServer<S>);

#[tonic::async_trait]
impl<S: ServerReflection> ServerReflection for Reflection<S> {
    type ServerReflectionInfoStream = BoxStream<ServerReflectionResponse>;

    async fn server_reflection_info(
        &self,
        requests: Request<Streaming<ServerReflectionRequest>>,
    ) -> Result<Response<Self::ServerReflectionInfoStream>, Status> {
        let service = self.0.clone();
        let responses = requests.into_inner().then(move |request| {
            let service = service.clone();
            async move { Ok(answer(service, request?).await) }
        });
        Ok(Response::new(Box::pin(responses)))
    }
}

async fn answer<S: ServerReflection>(
    service: ServerReflectionServer<S>,
    request: ServerReflectionRequest,
) -> ServerReflectionResponse {
    let ask = async {
        let mut client = ServerReflectionClient::new(service);
        let responses = client.server_reflection_info(tokio_stream::once(request.clone())).await?;
        responses.into_inner().message().await?.ok_or_else(|| Status::internal("no answer"))
    };
    ask.await.unwrap_or_else(|status| {
        let error = ErrorResponse {
            error_code: status.code() as i32,
            error_message: status.message().to_owned(),
        };
        ServerReflectionResponse {
            valid_host: request.host.clone(),
            original_request: Some(request),
            message_response: Some(MessageResponse::ErrorResponse(error)),
        }
    })
}
