//! `veto playground`

mod api;
mod routes;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::output::{self, CommandError, Exit};
use crate::server::net::address::Address;
use crate::server::net::connection::Protocol;
use crate::server::net::listeners::Listeners;
use crate::store::current::{Current, retire};
use crate::store::loader::{Checks, Event};
use crate::store::reload;
use crate::tokens::packed;

#[derive(clap::Args)]
pub struct Args {
    /// Policy files or folders, .tar.gz bundles, their URLs, or oci:// references
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Where to serve the page; loopback only
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:9193")]
    listen: Address,
    #[command(flatten)]
    sources: super::sources::Flags,
}

pub fn run(args: Args) -> Result<Exit, CommandError> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(|error| CommandError::Usage(error.to_string()))?;
    runtime.block_on(serve(args))
}

async fn serve(args: Args) -> Result<Exit, CommandError> {
    if !matches!(&args.listen, Address::Tcp(address) if routes::is_loopback(address)) {
        let why = "the playground shows the whole policy, so it listens on loopback only";
        return Err(CommandError::Usage(why.to_owned()));
    }
    let listeners = Listeners::new(1, 0o600, None)?;
    let listener = listeners.bind(&args.listen, Protocol::Http)?;

    let current = Arc::new(Current::<api::Loaded>::default());
    let store = Arc::clone(&current);
    let (attempted, mut first_attempt) = tokio::sync::mpsc::channel(1);
    let options = reload::Options {
        sources: args.sources.parse(&args.paths)?,
        remote: args.sources.settings(),
        fetch_interval: Duration::from_secs(10),
        state_folder: None,
        poll_interval: Duration::from_secs(1),
        file_events: true,
        checks: Checks { require_tests: false, key_sets: packed::check },
    };
    let report = move |event| {
        match event {
            Event::Loaded(loaded) => {
                store.clear_error();
                retire(store.publish(Arc::new(api::Loaded::from(loaded.engine))));
            }
            Event::Refused(error) => store.refuse(error),
            Event::Mended => store.clear_error(),
            _ => return,
        }
        // Startup waits only for the first attempt to load, so later sends may fail.
        let _ = attempted.try_send(());
    };
    let _reloader =
        reload::spawn(options, report).map_err(|error| CommandError::Usage(error.to_string()))?;
    first_attempt.recv().await;

    let url = format!("http://{}/", listener.address);
    listeners.serve(listener, routes::Playground(current));
    output::print(&format!("The playground is at {url} (Ctrl-C stops it)\n"))?;
    tokio::signal::ctrl_c().await.map_err(|error| CommandError::Usage(error.to_string()))?;
    Ok(Exit::Ok)
}
