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
use crate::server::error::{StartError, TlsError};
use crate::store::disk::read_at_most;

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
    pub fn start(files: TlsFiles) -> Result<Arc<Self>, StartError> {
        let pem = files.read()?;
        let tls = Arc::new(Self(ArcSwap::from_pointee(pem.config()?)));
        let follower = Arc::clone(&tls);
        let mut last = Ok(pem);
        crate::threads::spawn("veto-tls", move || follower.follow(&files, &mut last))
            .map_err(StartError::Thread)?;
        Ok(tls)
    }

    pub fn acceptor(&self) -> TlsAcceptor {
        self.0.load_full().into()
    }

    /// Polls the files, and reloads them when they change. If the certificate is replaced before
    /// its key, the two do not match. The last good configuration then stays in use until a later
    /// poll finds the new key.
    fn follow(&self, files: &TlsFiles, last: &mut Result<Pem, TlsError>) {
        loop {
            std::thread::sleep(POLL_INTERVAL);
            let pem = files.read();
            let is_unchanged = match (&pem, &*last) {
                (Ok(new), Ok(old)) => new == old,
                (Err(new), Err(old)) => new.to_string() == old.to_string(),
                _ => false,
            };
            if is_unchanged {
                continue;
            }
            match pem.as_ref().map_err(TlsError::clone).and_then(Pem::config) {
                Ok(config) => {
                    self.0.store(Arc::new(config));
                    tracing::info!("TLS files reloaded");
                }
                Err(error) => tracing::warn!(
                    error = error.to_string(),
                    "the TLS files cannot be used; the last good ones stay in use"
                ),
            }
            *last = pem;
        }
    }
}

impl TlsFiles {
    fn read(&self) -> Result<Pem, TlsError> {
        let read = |path: &Path| {
            read_at_most(path, 4 * MIB).map_err(|error| TlsError::Unreadable {
                path: path.display().to_string(),
                cause: error.to_string(),
            })
        };
        Ok(Pem {
            certificate: read(&self.certificate)?,
            key: read(&self.key)?,
            client_ca: self.client_ca.as_deref().map(read).transpose()?,
        })
    }
}

impl Pem {
    fn config(&self) -> Result<ServerConfig, TlsError> {
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let builder = ServerConfig::builder_with_provider(Arc::clone(&provider))
            .with_safe_default_protocol_versions()
            .map_err(TlsError::Versions)?;
        let builder = match &self.client_ca {
            None => builder.with_no_client_auth(),
            Some(pem) => {
                let mut roots = RootCertStore::empty();
                for root in certificates(pem, "--tls-client-ca")? {
                    roots.add(root).map_err(TlsError::ClientCa)?;
                }
                let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), provider);
                builder.with_client_cert_verifier(verifier.build()?)
            }
        };
        let key = PrivateKeyDer::from_pem_slice(&self.key).or(Err(TlsError::NoKey))?;
        let chain = certificates(&self.certificate, "--tls-cert")?;
        let mut config = builder.with_single_cert(chain, key).map_err(TlsError::WrongKey)?;
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        Ok(config)
    }
}

fn certificates(pem: &[u8], flag: &'static str) -> Result<Vec<CertificateDer<'static>>, TlsError> {
    match CertificateDer::pem_slice_iter(pem).collect::<Result<Vec<_>, _>>() {
        Ok(all) if !all.is_empty() => Ok(all),
        _ => Err(TlsError::NoCertificate { flag }),
    }
}
