//! Accepting connections, and sharing them out among the serving threads.
//!
//! Each thread has a single-threaded runtime of its own and keeps the connections that it is
//! given. No task moves between threads, which costs far less than a work-stealing runtime.

use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::{Builder, Handle};
use tokio::sync::{Semaphore, watch};

use super::address::Address;
use super::connection::{Connection, Handler, Protocol};
use super::socket::Socket;
use super::tls::Tls;
use crate::server::error::StartError;
use crate::threads;

/// The limit on open connections for each listener. Further clients wait in the kernel's accept
/// queue.
const MAX_CONNECTIONS: usize = 8_192;
const DRAIN_TIMEOUT: Duration = Duration::from_secs(5);

pub struct Listeners {
    /// Each connection holds a clone of its worker, so the count of clones is the worker's load.
    workers: Arc<[Arc<Handle>]>,
    socket_mode: u32,
    tls: Option<Arc<Tls>>,
    stop: watch::Sender<bool>,
    /// For the connections of the listeners that are bound after it is set.
    pub max_connection_age: Option<Duration>,
}

pub struct Listener {
    socket: Socket,
    pub address: Address,
    protocol: Protocol,
    tls: Option<Arc<Tls>>,
    max_age: Option<Duration>,
}

impl Listener {
    pub fn is_tls(&self) -> bool {
        self.tls.is_some()
    }
}

impl Listeners {
    pub fn new(
        threads: usize,
        socket_mode: u32,
        tls: Option<Arc<Tls>>,
    ) -> Result<Self, StartError> {
        let start = |_| start_thread("veto-serve").map(Arc::new);
        let workers =
            (0..threads).map(start).collect::<std::io::Result<_>>().map_err(StartError::Thread)?;
        Ok(Self {
            workers,
            socket_mode,
            tls,
            stop: watch::Sender::new(false),
            max_connection_age: None,
        })
    }

    pub fn bind(&self, address: &Address, protocol: Protocol) -> Result<Listener, StartError> {
        let failed = |error| StartError::Listen {
            address: address.to_string(),
            protocol: protocol.name(),
            error,
        };
        let socket = Socket::bind(address, self.socket_mode).map_err(failed)?;
        let tls = self
            .tls
            .clone()
            .filter(|_| protocol != Protocol::Admin && matches!(socket, Socket::Tcp(_)));
        Ok(Listener {
            address: socket.address().map_err(failed)?,
            socket,
            protocol,
            tls,
            max_age: self.max_connection_age,
        })
    }

    /// Starts accepting connections. Admin connections are served on the calling thread, so that
    /// they stay off the threads that decide requests.
    pub fn serve(&self, listener: Listener, handler: impl Handler) {
        let name = listener.protocol.name();
        let address = listener.address.to_string();
        tracing::info!(listener = name, address, tls = listener.is_tls(), "listening");
        if listener.protocol != Protocol::Admin && !listener.is_tls() && !listener.socket.is_local()
        {
            tracing::warn!(
                listener = name,
                address,
                "deciding on an address that is not loopback, without TLS"
            );
        }
        let workers = if listener.protocol == Protocol::Admin {
            Arc::from([])
        } else {
            Arc::clone(&self.workers)
        };
        let mut stop = self.stop.subscribe();
        let for_connections = self.stop.subscribe();
        threads::spawn_task("accepting connections", async move {
            tokio::select! {
                () = accept(&listener, handler, &workers, for_connections) => {}
                _ = stop.changed() => {}
            }
            // Drop the listener before `stop`. `drain` returns once every `stop` receiver is
            // dropped, and a Unix socket's file must be removed by then.
            drop(listener);
        });
    }

    /// Stops accepting, and lets the calls in flight finish.
    pub async fn drain(self) {
        self.stop.send_replace(true);
        if tokio::time::timeout(DRAIN_TIMEOUT, self.stop.closed()).await.is_err() {
            tracing::warn!("some calls did not finish in time, and are cut off");
        }
    }
}

async fn accept(
    listener: &Listener,
    handler: impl Handler,
    workers: &[Arc<Handle>],
    stop: watch::Receiver<bool>,
) {
    let permits = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    let mut is_failing = false;
    while let Ok(permit) = Arc::clone(&permits).acquire_owned().await {
        match listener.socket.accept().await {
            Ok(stream) => {
                is_failing = false;
                let connection = Connection {
                    protocol: listener.protocol,
                    tls: listener.tls.clone(),
                    handler: handler.clone(),
                    max_age: listener.max_age,
                    stop: stop.clone(),
                };
                let worker = workers
                    .iter()
                    .min_by_key(|worker| Arc::strong_count(worker))
                    .cloned()
                    .unwrap_or_else(|| Arc::new(Handle::current()));
                Handle::clone(&worker).spawn(async move {
                    connection.serve(stream).await;
                    drop((permit, worker));
                });
            }
            Err(error) => {
                if !std::mem::replace(&mut is_failing, true) {
                    tracing::warn!(error = error.to_string(), "cannot accept a connection");
                }
                tokio::time::sleep(Duration::from_millis(20)).await;
            }
        }
    }
}

/// A thread that runs whatever is spawned on the handle.
fn start_thread(name: &'static str) -> std::io::Result<Handle> {
    let runtime = Builder::new_current_thread().enable_all().max_blocking_threads(1).build()?;
    let handle = runtime.handle().clone();
    threads::spawn(name, move || runtime.block_on(std::future::pending()))?;
    Ok(handle)
}
