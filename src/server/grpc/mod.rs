//! The services of a gRPC listener.

mod authorize;
mod envoy;
mod frame;
mod health;
mod plan;
mod reflection;

use std::sync::Arc;

use http::{Request, Response};
use hyper::body::Incoming;
use tonic::body::Body;
use tonic::codegen::Service;
use tonic_health::pb::health_server::HealthServer;

use self::health::Health;
use super::net::connection::Handler;
use super::sidecar::Sidecar;
use crate::proto::envoy::authorization_server;
use crate::proto::v1::authorization_service_server::SERVICE_NAME;

#[derive(Clone)]
pub struct Router(Arc<Services>);

struct Services {
    sidecar: Arc<Sidecar>,

    health: HealthServer<Health>,
}

impl Router {
    pub async fn start(sidecar: Arc<Sidecar>) -> Self {
        let health = HealthServer::new(Health::start(sidecar.phase.subscribe()).await);

        Self(Arc::new(Services { sidecar, health }))
    }
}

impl Handler for Router {
    type Body = Body;

    async fn handle(self, request: Request<Incoming>) -> Response<Body> {
        let (service, method) =
            request.uri().path().trim_start_matches('/').split_once('/').unwrap_or_default();
        match (service, method) {
            (authorization_server::SERVICE_NAME, "Check") => {
                let (head, body) = request.into_parts();
                envoy::check(&self.0.sidecar, &head, body).await
            }
            (SERVICE_NAME, _) => authorize::handle(Arc::clone(&self.0.sidecar), request).await,
            ("grpc.health.v1.Health", _) => {
                self.0.health.clone().call(request).await.unwrap_or_else(|never| match never {})
            }
            _ => Box::pin(reflection::handle(request)).await,
        }
    }
}
