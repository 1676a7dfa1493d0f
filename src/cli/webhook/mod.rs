//! `veto webhook`

mod review;
mod routes;

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::BoolishValueParser;
use tokio::signal::unix::{SignalKind, signal};

use self::review::Reviewer;
use self::routes::Webhook;
use super::output::{CommandError, Exit};
use super::{values, warnings};
use crate::observe::logging;
use crate::server::StartError;
use crate::server::net::address::Address;
use crate::server::net::connection::Protocol;
use crate::server::net::listeners::Listeners;
use crate::server::net::tls::{Tls, TlsFiles};

#[derive(clap::Args)]
pub struct Args {
    /// Where to serve /validate and /healthz
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:9443")]
    listen: Address,
    /// A certificate chain in PEM form, read again when it changes
    #[arg(long, value_name = "FILE")]
    tls_cert: PathBuf,
    /// That certificate's private key
    #[arg(long, value_name = "FILE")]
    tls_key: PathBuf,
    /// Also refuse a policy that has no tests
    #[arg(long, value_parser = BoolishValueParser::new())]
    require_tests: bool,
    #[command(flatten)]
    warnings: warnings::Flags,
    /// How long to keep answering after SIGTERM
    #[arg(long, value_name = "TIME", default_value = "2s", value_parser = values::duration)]
    shutdown_grace: Duration,
}

pub fn run(args: Args) -> Result<Exit, CommandError> {
    let _flush_on_exit = logging::start(None);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(StartError::Runtime)?;
    runtime.block_on(serve(args))?;
    Ok(Exit::Ok)
}

async fn serve(args: Args) -> Result<(), StartError> {
    let mut terminate = signal(SignalKind::terminate()).map_err(StartError::Signals)?;
    let mut interrupt = signal(SignalKind::interrupt()).map_err(StartError::Signals)?;
    let files = TlsFiles { certificate: args.tls_cert, key: args.tls_key, client_ca: None };
    let listeners = Listeners::new(1, 0o600, Some(Tls::start(files)?))?;
    let listener = listeners.bind(&args.listen, Protocol::Http)?;
    let reviewer = Reviewer { require_tests: args.require_tests, warnings: args.warnings };
    listeners.serve(listener, Webhook::new(reviewer));
    tokio::select! {
        _ = terminate.recv() => tokio::time::sleep(args.shutdown_grace).await,
        _ = interrupt.recv() => {}
    }
    listeners.drain().await;
    Ok(())
}
