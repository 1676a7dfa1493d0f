//! TLS for the gRPC and HTTP listeners. The certificate, key and CA files are reloaded when they
//! change.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use arc_swap::ArcSwap;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig};
use tokio_rustls::TlsAcceptor;

use crate::base::limits::MIB;
use crate::store::snapshot::read_at_most;

const POLL_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Debug, Clone)]
pub struct TlsFiles {
    pub certificate: PathBuf,
    pub key: PathBuf,
    /// With it, every client needs a certificate from one of these authorities.
    pub client_ca: Option<PathBuf>,
}

#[derive(PartialEq)]
struct Pem {
    certificate: Vec<u8>,
    key: Vec<u8>,
    client_ca: Option<Vec<u8>>,
}

pub struct Tls(ArcSwap<ServerConfig>);

impl Tls {
    pub fn start(files: TlsFiles) -> Result<Arc<Self>, String> {
        let pem = files.read()?;
        let tls = Arc::new(Self(ArcSwap::from_pointee(pem.config()?)));
        let follower = Arc::clone(&tls);
        let mut last = Ok(pem);
        crate::threads::spawn("veto-tls", move || follower.follow(&files, &mut last))
            .map_err(|error| format!("cannot start a thread: {error}"))?;
        Ok(tls)
    }

    pub fn acceptor(&self) -> TlsAcceptor {
        self.0.load_full().into()
    }

    /// Polls the files, and reloads them when they change. If the certificate is replaced before
    /// its key, the two do not match. The last good configuration then stays in use until a later
    /// poll finds the new key.
    fn follow(&self, files: &TlsFiles, last: &mut Result<Pem, String>) {
        loop {
            std::thread::sleep(POLL_INTERVAL);
            let pem = files.read();
            if pem == *last {
                continue;
            }
            match pem.as_ref().map_err(String::clone).and_then(Pem::config) {
                Ok(config) => {
                    self.0.store(Arc::new(config));
                    tracing::info!("TLS files reloaded");
                }
                Err(error) => tracing::warn!(
                    error,
                    "the TLS files cannot be used; the last good ones stay in use"
                ),
            }
            *last = pem;
        }
    }
}

impl TlsFiles {
    fn read(&self) -> Result<Pem, String> {
        let read = |path: &Path| {
            read_at_most(path, 4 * MIB)
                .map_err(|error| format!("cannot read {}: {error}", path.display()))
        };
        Ok(Pem {
            certificate: read(&self.certificate)?,
            key: read(&self.key)?,
            client_ca: self.client_ca.as_deref().map(read).transpose()?,
        })
    }
}

impl Pem {
    fn config(&self) -> Result<ServerConfig, String> {
        let certificates = |pem: &[u8], flag: &str| {
            let parsed = CertificateDer::pem_slice_iter(pem).collect::<Result<Vec<_>, _>>().ok();
            parsed
                .filter(|all| !all.is_empty())
                .ok_or(format!("the file of {flag} holds no certificate in PEM form"))
        };
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let builder = ServerConfig::builder_with_provider(Arc::clone(&provider))
            .with_safe_default_protocol_versions()
            .map_err(|error| error.to_string())?;
        let builder = match &self.client_ca {
            None => builder.with_no_client_auth(),
            Some(pem) => {
                let mut roots = RootCertStore::empty();
                certificates(pem, "--tls-client-ca")?
                    .into_iter()
                    .try_for_each(|root| roots.add(root))
                    .map_err(|error| format!("--tls-client-ca: {error}"))?;
                builder.with_client_cert_verifier(
                    WebPkiClientVerifier::builder_with_provider(roots.into(), provider)
                        .build()
                        .map_err(|error| error.to_string())?,
                )
            }
        };
        let key = PrivateKeyDer::from_pem_slice(&self.key)
            .or(Err("the file of --tls-key holds no unencrypted private key in PEM form"))?;
        let config = builder.with_single_cert(certificates(&self.certificate, "--tls-cert")?, key);
        let mut config = config
            .map_err(|error| format!("the certificate and its key do not go together: {error}"))?;
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        Ok(config)
    }
}
