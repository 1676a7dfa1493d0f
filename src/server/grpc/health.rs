//! `grpc.health.v1`, which follows the sidecar's readiness.

use tokio::sync::watch;
use tonic::codegen::BoxStream;
use tonic::codegen::tokio_stream::{self, StreamExt};
use tonic::{Code, Request, Response, Status};
use tonic_health::ServingStatus;
use tonic_health::pb::health_check_response::ServingStatus::ServiceUnknown;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse, health_server};
use tonic_health::server::{HealthReporter, HealthService};

use crate::proto::envoy::authorization_server;
use crate::proto::v1::authorization_service_server;
use crate::server::sidecar::Phase;

pub struct Health(HealthService);

impl Health {
    pub async fn start(mut phases: watch::Receiver<Phase>) -> Self {
        let reporter = HealthReporter::new();
        report(&reporter, Phase::NoPolicy).await;
        let service = HealthService::from_health_reporter(reporter.clone());
        phases.mark_changed();
        crate::threads::spawn_task("reporting health", async move {
            while phases.changed().await.is_ok() {
                let phase = *phases.borrow_and_update();
                report(&reporter, phase).await;
            }
        });
        Self(service)
    }
}

async fn report(reporter: &HealthReporter, phase: Phase) {
    let status =
        if phase == Phase::Ready { ServingStatus::Serving } else { ServingStatus::NotServing };
    for service in
        ["", authorization_service_server::SERVICE_NAME, authorization_server::SERVICE_NAME]
    {
        reporter.set_service_status(service, status).await;
    }
}

#[tonic::async_trait]
impl health_server::Health for Health {
    type WatchStream = BoxStream<HealthCheckResponse>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>, Status> {
        self.0.check(request).await
    }

    /// For an unknown service tonic-health fails the call. The protocol says to answer
    /// `SERVICE_UNKNOWN` and keep the stream open.
    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        Ok(Response::new(match self.0.watch(request).await {
            Ok(statuses) => Box::pin(statuses.into_inner()),
            Err(status) if status.code() == Code::NotFound => {
                let unknown = HealthCheckResponse { status: ServiceUnknown.into() };
                Box::pin(tokio_stream::once(Ok(unknown)).chain(tokio_stream::pending()))
            }
            Err(status) => return Err(status),
        }))
    }
}
