//! The floor: a stock tonic server that decodes Envoy's `Check` and decides nothing.

use envoy_types::pb::envoy::service::auth::v3::authorization_server::{
    Authorization, AuthorizationServer,
};
use envoy_types::pb::envoy::service::auth::v3::{CheckRequest, CheckResponse};
use tonic::{Request, Response, Status};

struct Empty;

#[tonic::async_trait]
impl Authorization for Empty {
    async fn check(&self, _: Request<CheckRequest>) -> Result<Response<CheckResponse>, Status> {
        Ok(Response::new(CheckResponse::default()))
    }
}

pub async fn serve(address: std::net::SocketAddr) -> anyhow::Result<()> {
    Ok(tonic::transport::Server::builder()
        .add_service(AuthorizationServer::new(Empty))
        .serve(address)
        .await?)
}
