//! Why the sidecar could not start.

use std::io;

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    Runtime(io::Error),
    #[error(transparent)]
    Metrics(#[from] prometheus::Error),
    #[error("cannot handle signals: {0}")]
    Signals(io::Error),
    #[error("cannot start a thread: {0}")]
    Thread(io::Error),
    #[error("cannot start the reloader: {0}")]
    Reloader(io::Error),
    #[error("cannot open the decision log {target}: {error}")]
    DecisionLog { target: String, error: io::Error },
    #[error("cannot listen on {address} for {protocol}: {error}")]
    Listen { address: String, protocol: &'static str, error: io::Error },
    #[error(transparent)]
    Tls(#[from] TlsError),
}

/// Why the files of the `--tls-*` flags cannot be used.
#[derive(Debug, Clone, thiserror::Error)]
pub enum TlsError {
    #[error("cannot read {path}: {cause}")]
    Unreadable { path: String, cause: String },
    #[error("the file of {flag} holds no certificate in PEM form")]
    NoCertificate { flag: &'static str },
    #[error("the file of --tls-key holds no unencrypted private key in PEM form")]
    NoKey,
    #[error("the certificate and its key do not go together: {0}")]
    WrongKey(rustls::Error),
    #[error("--tls-client-ca: {0}")]
    ClientCa(rustls::Error),
    #[error(transparent)]
    Verifier(#[from] rustls::server::VerifierBuilderError),
    #[error(transparent)]
    Versions(rustls::Error),
}
