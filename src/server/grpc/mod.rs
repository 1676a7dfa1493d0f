//! The services of a gRPC listener.

mod authorize;
mod envoy;
pub mod envoy_request;

use std::sync::Arc;

use http::{Request, Response};
use http_body_util::Full;
use hyper::body::Incoming;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::Service;
use tonic_health::ServingStatus;
use tonic_health::pb::health_server::HealthServer;
use tonic_health::server::{HealthReporter, HealthService};
use tonic_reflection::server::Builder;

use self::authorize::Authorize;
use super::net::connection::{Handler, TOO_LARGE, read_body};
use super::net::offload;
use super::sidecar::{Phase, Sidecar};
use crate::base::limits::MESSAGE_BYTES;
use crate::proto::codec::PREFIX;
use crate::proto::v1::authorization_service_server::{AuthorizationServiceServer, SERVICE_NAME};
use crate::proto::{DESCRIPTORS, envoy::authorization_server};

#[derive(Clone)]
pub struct Router(Arc<Services>);

struct Services {
    sidecar: Arc<Sidecar>,
    authorize: AuthorizationServiceServer<Authorize>,
    health: HealthServer<HealthService>,
}

impl Router {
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
            _ => Box::pin(reflect(request)).await,
        }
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
