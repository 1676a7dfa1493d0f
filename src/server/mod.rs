//! The running sidecar: its listeners, one thin file for each door, and the step that they share.

mod admin;
mod batch;
mod error;
pub mod grpc;
pub mod http;
pub mod net;
mod proxied;
mod publish;
pub mod revision;
mod sidecar;
mod sources;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::signal::unix::{Signal, SignalKind, signal};

pub use self::error::StartError;
use self::net::address::Address;
use self::net::connection::Protocol;
use self::net::listeners::Listeners;
use self::net::tls::{Tls, TlsFiles};
use self::sidecar::Sidecar;
pub use self::sidecar::{LogDecisions, Recording, Requirements};
use crate::store::reload;
use crate::tokens::key_set::KeySets;

/// How long the deciding listeners wait for the first attempt to load, before they say `no_policy`.
const FIRST_LOAD_TIMEOUT: Duration = Duration::from_secs(10);
const FLUSH_TIMEOUT: Duration = Duration::from_secs(2);

pub struct Config {
    pub reload: reload::Options,
    pub grpc: Vec<Address>,
    pub http: Vec<Address>,
    pub admin: Address,
    pub socket_mode: u32,
    pub tls: Option<TlsFiles>,
    pub public_url: Option<String>,
    pub threads: usize,
    pub max_connection_age: Option<Duration>,
    pub key_refresh: Duration,
    pub requirements: Requirements,
    pub recording: Recording,
    pub decision_log: Option<PathBuf>,
    pub shutdown_grace: Duration,
}

/// Serves until a signal says to stop.
pub fn run(config: Config) -> Result<(), StartError> {
    net::raise_file_limit();
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(StartError::Runtime)?;
    runtime.block_on(serve(config))
}

async fn serve(config: Config) -> Result<(), StartError> {
    let mut signals = Signals::new().map_err(StartError::Signals)?;
    let sidecar = Arc::new(Sidecar::new(
        config.recording.clone(),
        config.decision_log.clone(),
        config.requirements,
    )?);
    let tls = config.tls.clone().map(Tls::start).transpose()?;
    let mut listeners = Listeners::new(config.threads, config.socket_mode, tls)?;
    let admin = listeners.bind(&config.admin, Protocol::Admin)?;
    listeners.max_connection_age = config.max_connection_age;
    let grpc = config
        .grpc
        .iter()
        .map(|address| listeners.bind(address, Protocol::Grpc))
        .collect::<Result<Vec<_>, _>>()?;
    let http = config
        .http
        .iter()
        .map(|address| listeners.bind(address, Protocol::Http))
        .collect::<Result<Vec<_>, _>>()?;
    if config.recording.dry_run {
        tracing::warn!("DRY RUN: the proxy doors let through what the rules deny");
    }

    let key_sets = Arc::new(KeySets::new(config.key_refresh));
    let (mut publisher, mut attempted) =
        publish::Publisher::new(Arc::clone(&sidecar), Arc::clone(&key_sets));
    let reloader = reload::spawn(config.reload.clone(), move |event| publisher.handle(event))
        .map_err(StartError::Reloader)?;
    let router = grpc::Router::start(Arc::clone(&sidecar)).await;
    tokio::select! {
        _ = tokio::time::timeout(FIRST_LOAD_TIMEOUT, attempted.recv()) => {}
        () = signals.stop() => return Ok(()),
    }
    for listener in grpc {
        listeners.serve(listener, router.clone());
    }
    for listener in http {
        let router = http::Router::new(
            Arc::clone(&sidecar),
            config.public_url.as_deref(),
            listener.is_tls(),
        );
        listeners.serve(listener, router);
    }
    listeners.serve(admin, admin::Admin::new(Arc::clone(&sidecar), &config.reload.sources));

    crate::threads::spawn_task("following readiness", follow_readiness(Arc::clone(&sidecar)));

    let grace = loop {
        tokio::select! {
            _ = signals.terminate.recv() => break config.shutdown_grace,
            _ = signals.interrupt.recv() => break Duration::ZERO,
            _ = signals.hangup.recv() => {
                sidecar.log.reopen();
                key_sets.refresh();
                reloader.reload();
            }
        }
    };
    tracing::info!(grace_seconds = grace.as_secs_f64(), "shutting down");
    sidecar.begin_shutdown();
    // A second signal cuts the grace short.
    let _ = tokio::time::timeout(grace, signals.stop()).await;
    listeners.drain().await;
    sidecar.log.flush(FLUSH_TIMEOUT);
    Ok(())
}

/// Key sets load and sources grow old with no event, so this looks for as long as that matters.
async fn follow_readiness(sidecar: Arc<Sidecar>) {
    let Requirements { keys, max_source_age } = sidecar.requirements;
    let is_starting = || sidecar.phase.borrow().is_starting();
    while max_source_age.is_some() || (keys && is_starting()) {
        let pause = if is_starting() { 50 } else { 250 };
        tokio::time::sleep(Duration::from_millis(pause)).await;
        sidecar.update_readiness();
    }
}

struct Signals {
    terminate: Signal,
    interrupt: Signal,
    hangup: Signal,
}

impl Signals {
    fn new() -> std::io::Result<Self> {
        // Unhandled, this would end the process when the decision log reaches a file size limit.
        drop(signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?);
        Ok(Self {
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
            hangup: signal(SignalKind::hangup())?,
        })
    }

    async fn stop(&mut self) {
        tokio::select! {
            _ = self.terminate.recv() => {}
            _ = self.interrupt.recv() => {}
        }
    }
}

#[cfg(test)]
mod tests;
