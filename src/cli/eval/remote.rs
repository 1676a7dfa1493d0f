//! Asking a running sidecar.

use std::error::Error;
use std::path::PathBuf;
use std::time::Duration;

use tonic::Code;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity};

use crate::cli::output::CommandError;
use crate::proto::v1::authorization_service_client::AuthorizationServiceClient;
use crate::proto::v1::{AuthorizeRequest, AuthorizeResponse, Cause};
use crate::server::net::address::Address;

const TIMEOUT: Duration = Duration::from_secs(15);

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Sidecar")]
pub struct Flags {
    /// Ask the sidecar at HOST:PORT or unix:PATH, in place of reading a policy
    #[arg(long, value_name = "ADDR")]
    pub server: Option<Address>,
    /// Use TLS, and trust these authorities
    #[arg(long, value_name = "FILE", requires = "server")]
    tls_ca: Option<PathBuf>,
    /// A client certificate
    #[arg(long, value_name = "FILE", requires_all = ["tls_ca", "tls_key"])]
    tls_cert: Option<PathBuf>,
    /// That certificate's private key
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

impl Flags {
    pub fn ask(
        &self,
        address: &Address,
        request: AuthorizeRequest,
    ) -> Result<AuthorizeResponse, CommandError> {
        let ask = || {
            tokio::runtime::Builder::new_current_thread()
                .enable_all()
                .build()?
                .block_on(self.call(address, request))
        };
        ask().map_err(|error: Box<dyn Error>| {
            let cause = std::iter::successors(Some(&*error), |error| (*error).source()).last();
            CommandError::Usage(format!(
                "cannot ask the sidecar at {address}: {}",
                cause.unwrap_or(&*error)
            ))
        })
    }

    async fn call(
        &self,
        address: &Address,
        request: AuthorizeRequest,
    ) -> Result<AuthorizeResponse, Box<dyn Error>> {
        let mut endpoint = Endpoint::from_shared(match address {
            Address::Tcp(address) => {
                format!("{}://{address}", if self.tls_ca.is_some() { "https" } else { "http" })
            }
            Address::Unix(_) => address.to_string(),
        })?;
        let read = |path: &PathBuf| {
            std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))
        };
        if let Some(authorities) = &self.tls_ca {
            let mut tls =
                ClientTlsConfig::new().ca_certificate(Certificate::from_pem(read(authorities)?));
            if let Some((certificate, key)) = self.tls_cert.as_ref().zip(self.tls_key.as_ref()) {
                tls = tls.identity(Identity::from_pem(read(certificate)?, read(key)?));
            }
            endpoint = endpoint.tls_config(tls)?;
        }
        let mut client = AuthorizationServiceClient::new(
            endpoint.connect_timeout(TIMEOUT).timeout(TIMEOUT).connect().await?,
        );
        let status = match client.authorize(request).await {
            Ok(response) => return Ok(response.into_inner()),
            Err(status) => status,
        };
        // The sidecar reports an invalid request and a missing policy as gRPC errors. Turn those
        // two into denials, so that they print like any other decision.
        let cause = match status.code() {
            Code::InvalidArgument => Cause::InvalidRequest,
            Code::Unavailable if status.source().is_none() => Cause::NoPolicy,
            _ => return Err(status.into()),
        };
        Ok(AuthorizeResponse {
            cause: cause.into(),
            reason: status.message().to_owned(),
            ..AuthorizeResponse::default()
        })
    }
}
