//! The services of a gRPC listener.

mod authorize;
mod envoy;
pub mod envoy_request;
mod health;
mod reflection;

use std::sync::Arc;

use http::{Request, Response};
use http_body_util::Full;
use hyper::body::Incoming;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::Service;
use tonic_health::pb::health_server::HealthServer;

use self::authorize::Authorize;
use self::health::Health;
use super::net::connection::{Handler, TOO_LARGE, read_body};
use super::net::offload;
use super::sidecar::Sidecar;
use crate::base::limits::MESSAGE_BYTES;
use crate::proto::codec::PREFIX;
use crate::proto::envoy::authorization_server;
use crate::proto::v1::authorization_service_server::{AuthorizationServiceServer, SERVICE_NAME};

#[derive(Clone)]
pub struct Router(Arc<Services>);

struct Services {
    sidecar: Arc<Sidecar>,
    authorize: AuthorizationServiceServer<Authorize>,
    health: HealthServer<Health>,
}

impl Router {
    pub async fn start(sidecar: Arc<Sidecar>) -> Self {
        let health = HealthServer::new(Health::start(sidecar.phase.subscribe()).await);
        let authorize = AuthorizationServiceServer::new(Authorize(Arc::clone(&sidecar)))
            .max_decoding_message_size(MESSAGE_BYTES);
        Self(Arc::new(Services { sidecar, authorize, health }))
    }

    async fn authorize(&self, request: Request<Incoming>) -> Response<Body> {
        let (head, body) = request.into_parts();
        let framed = match read_body(body, PREFIX).await {
            Ok(framed) => framed,
            Err(TOO_LARGE) => return Status::out_of_range(TOO_LARGE.reason).into_http(),
            Err(error) => return Status::deadline_exceeded(error.reason).into_http(),
        };
        let bytes = framed.len();
        let call = self.0.authorize.clone().call(Request::from_parts(head, Full::new(framed)));
        let Ok(response) = offload::if_large(bytes, call).await;
        response
    }
}

impl Handler for Router {
    type Body = Body;

    async fn handle(self, request: Request<Incoming>) -> Response<Body> {
        let (service, method) =
            request.uri().path().trim_start_matches('/').split_once('/').unwrap_or_default();
        match (service, method) {
            (authorization_server::SERVICE_NAME, "Check") => {
                envoy::check(&self.0.sidecar, request.into_body()).await
            }
            (SERVICE_NAME, _) => self.authorize(request).await,
            ("grpc.health.v1.Health", _) => {
                self.0.health.clone().call(request).await.unwrap_or_else(|never| match never {})
            }
            _ => Box::pin(reflection::handle(request)).await,
        }
    }
}
