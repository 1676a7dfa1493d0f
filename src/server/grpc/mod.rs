//! The services of a gRPC listener.

mod authorize;
mod envoy;
pub mod envoy_request;

use std::sync::Arc;

use http::{Request, Response};
use hyper::body::Incoming;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::Service;
use tonic_health::ServingStatus;
use tonic_health::pb::health_server::HealthServer;
use tonic_health::server::{HealthReporter, HealthService};
use tonic_reflection::server::Builder;

use self::authorize::Authorize;
use super::net::connection::{BODY_PATIENCE, Handler};
use super::sidecar::{Phase, Sidecar};
use crate::policy::limits::MESSAGE_BYTES;
use crate::proto::v1::authorization_service_server::{AuthorizationServiceServer, SERVICE_NAME};
use crate::proto::{DESCRIPTORS, envoy::authorization_server};

#[derive(Clone)]
pub struct Doors(Arc<Services>);

struct Services {
    sidecar: Arc<Sidecar>,
    authorize: AuthorizationServiceServer<Authorize>,
    health: HealthServer<HealthService>,
}

impl Doors {
    pub async fn start(sidecar: Arc<Sidecar>) -> Result<Self, String> {
        let (reporter, mut phases) = (HealthReporter::new(), sidecar.phase.subscribe());
        report_health(&reporter, Phase::NoPolicy).await;
        let health = HealthServer::new(HealthService::from_health_reporter(reporter.clone()));
        phases.mark_changed();
        tokio::spawn(async move {
            while phases.changed().await.is_ok() {
                let phase = *phases.borrow_and_update();
                report_health(&reporter, phase).await;
            }
        });
        let authorize = AuthorizationServiceServer::new(Authorize(Arc::clone(&sidecar)))
            .max_decoding_message_size(MESSAGE_BYTES);
        Ok(Self(Arc::new(Services { sidecar, authorize, health })))
    }
}

async fn report_health(reporter: &HealthReporter, phase: Phase) {
    for service in ["", SERVICE_NAME, authorization_server::SERVICE_NAME] {
        reporter
            .set_service_status(
                service,
                if phase == Phase::Ready {
                    ServingStatus::Serving
                } else {
                    ServingStatus::NotServing
                },
            )
            .await;
    }
}

impl Handler for Doors {
    type Body = Body;

    async fn handle(self, request: Request<Incoming>) -> Response<Body> {
        let (service, method) =
            request.uri().path().trim_start_matches('/').split_once('/').unwrap_or_default();
        let Ok(response) = match (service, method) {
            (authorization_server::SERVICE_NAME, "Check") => {
                return envoy::check(&self.0.sidecar, request.into_body()).await;
            }
            (SERVICE_NAME, _) => {
                match tokio::time::timeout(BODY_PATIENCE, self.0.authorize.clone().call(request))
                    .await
                {
                    Ok(response) => response,
                    Err(_) => {
                        return Status::deadline_exceeded(
                            "the request did not arrive within 10 seconds",
                        )
                        .into_http();
                    }
                }
            }
            ("grpc.health.v1.Health", _) => self.0.health.clone().call(request).await,
            _ => return Box::pin(reflect(request)).await,
        };
        response
    }
}

/// Built for each call, as calls are rare and the descriptors would otherwise sit in memory.
async fn reflect(request: Request<Incoming>) -> Response<Body> {
    let builder = Builder::configure()
        .register_encoded_file_descriptor_set(DESCRIPTORS)
        .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET);
    let call = match request.uri().path() {
        "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo" => {
            builder.build_v1().map(|mut service| service.call(request))
        }
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo" => {
            builder.build_v1alpha().map(|mut service| service.call(request))
        }
        _ => return Status::unimplemented("no such service or method").into_http(),
    };
    match call {
        Ok(call) => call.await.unwrap_or_else(|never| match never {}),
        Err(error) => Status::internal(error.to_string()).into_http(),
    }
}
