//! The services of a gRPC listener: tonic's generated servers, behind a tower layer.

mod authorize;
mod deadline;
mod envoy;
mod gzip;
mod health;
mod memory;
mod plan;
mod reflection;
mod status;

use std::sync::Arc;

use http::{Request, Response};
use hyper::body::Incoming;
use tonic::body::Body;
use tonic::codec::CompressionEncoding::Gzip;
use tonic_health::pb::health_server::{self, HealthServer};
use tower::{Layer, ServiceExt};

use self::authorize::AppDoor;
use self::envoy::EnvoyDoor;
use self::health::Health;
use self::memory::{MemoryBound, MemoryBoundLayer};
use super::net::connection::Handler;
use super::net::intake::Sender;
use super::sidecar::Sidecar;
use crate::base::limits::MESSAGE_BYTES;
use crate::proto::sidecar::authorization_server::{self as for_envoy, AuthorizationServer};
use crate::proto::sidecar::authorization_service_server::{
    self as for_apps, AuthorizationServiceServer,
};

#[derive(Clone)]
pub struct Router(Arc<Services>);

struct Services {
    apps: MemoryBound<AuthorizationServiceServer<AppDoor>>,
    envoy: MemoryBound<AuthorizationServer<EnvoyDoor>>,
    /// The same server without its layer, to answer a check that it or tonic refused.
    bare_envoy: AuthorizationServer<EnvoyDoor>,
    health: HealthServer<Health>,
}

impl Router {
    pub async fn start(sidecar: Arc<Sidecar>) -> Self {
        let apps = AuthorizationServiceServer::new(AppDoor(Arc::clone(&sidecar)))
            .accept_compressed(Gzip)
            .max_decoding_message_size(MESSAGE_BYTES);
        let envoy = AuthorizationServer::new(EnvoyDoor(Arc::clone(&sidecar)))
            .accept_compressed(Gzip)
            .max_decoding_message_size(MESSAGE_BYTES);
        let health = HealthServer::new(Health::start(sidecar.phase.subscribe()).await);
        Self(Arc::new(Services {
            apps: MemoryBoundLayer(Sender::App).layer(apps),
            envoy: MemoryBoundLayer(Sender::Proxy).layer(envoy.clone()),
            bare_envoy: envoy,
            health: health.accept_compressed(Gzip),
        }))
    }
}

impl Handler for Router {
    type Body = Body;

    async fn handle(self, request: Request<Incoming>) -> Response<Body> {
        let Services { apps, envoy, bare_envoy, health } = &*self.0;
        let path = request.uri().path().trim_start_matches('/');
        let Ok(response) = match path.split_once('/').unwrap_or_default() {
            (for_apps::SERVICE_NAME, _) => apps.clone().oneshot(request).await,
            (for_envoy::SERVICE_NAME, "Check") => {
                let Ok(response) = envoy.clone().oneshot(request).await;
                Ok(envoy::deny_if_failed(bare_envoy, response).await)
            }
            (health_server::SERVICE_NAME, _) => health.clone().oneshot(request).await,
            _ => Ok(Box::pin(reflection::handle(request)).await),
        };
        response
    }
}
