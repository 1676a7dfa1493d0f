//! Serving one connection.

use std::convert::Infallible;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use bytes::Bytes;
use http::header::CONNECTION;
use http::{HeaderValue, Request, Response, Version};
use hyper::body::{Body, Incoming};
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpStream, UnixStream};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use super::authority::AuthorityRewritingStream;
use super::intake::STREAM_WINDOW;
use super::paced::{Paced, Unstarted};
use super::socket::Accepted;
use super::tls::Tls;
use crate::fetch::retry::random_fraction;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// A connection that has sent no request within this time is closed. gRPC clients reconnect by
/// themselves.
const FIRST_REQUEST_TIMEOUT: Duration = Duration::from_secs(30);
/// For HTTP/1 between requests. It is longer than proxies keep an idle connection, so they close first.
const IDLE_TIMEOUT: Duration = Duration::from_secs(150);
const PING_INTERVAL: Duration = Duration::from_secs(120);
/// How long a connection with no call in flight gets to finish its graceful shutdown.
const LINGER: Duration = Duration::from_millis(250);
/// The limit on a request's headers. It is above Envoy's default limit of 60 KiB.
const HEADER_BYTES: u32 = 128 << 10;

const MAX_STREAMS: u32 = 1_024;
/// Every stream can fill its window and leave some over. So calls that wait for their turn never
/// keep the other calls of their connection from being read.
const CONNECTION_WINDOW: u32 = (MAX_STREAMS + 64) * STREAM_WINDOW as u32;

pub trait Handler: Clone + Send + Sync + 'static {
    type Body: Body<Data = Bytes, Error: Into<Box<dyn std::error::Error + Send + Sync>>>
        + Send
        + 'static;

    fn handle(
        self,
        request: Request<Incoming>,
    ) -> impl Future<Output = Response<Self::Body>> + Send;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Protocol {
    Grpc,
    Http,
    Admin,
}

impl Protocol {
    pub fn name(self) -> &'static str {
        match self {
            Self::Grpc => "grpc",
            Self::Http => "http",
            Self::Admin => "admin",
        }
    }
}

pub struct Connection<H> {
    pub protocol: Protocol,
    pub tls: Option<Arc<Tls>>,
    pub handler: H,
    /// After this long, the client is asked to connect again.
    pub max_age: Option<Duration>,
    pub stop: watch::Receiver<bool>,
}

/// One type for every kind of stream, so that hyper is compiled once for each handler.
trait Stream: AsyncRead + AsyncWrite + Send {}
impl<T: AsyncRead + AsyncWrite + Send> Stream for T {}

#[derive(Default)]
struct Activity {
    has_sent_request: AtomicBool,
    is_http1: AtomicBool,
    is_too_old: AtomicBool,
    in_flight: AtomicUsize,
}

struct InFlight(Arc<Activity>);

impl Drop for InFlight {
    fn drop(&mut self) {
        self.0.in_flight.fetch_sub(1, Ordering::Relaxed);
    }
}

impl<H: Handler> Connection<H> {
    /// Serves the connection until it closes or the server stops. Connection errors are not logged,
    /// because any client could then flood the log.
    pub async fn serve(mut self, accepted: Accepted) {
        let Some(stream) = self.open(accepted).await else { return };
        let activity = Arc::new(Activity::default());
        let service = service_fn(|request: Request<Incoming>| {
            let is_http1 = request.version() < Version::HTTP_2;
            activity.is_http1.store(is_http1, Ordering::Relaxed);
            activity.has_sent_request.store(true, Ordering::Relaxed);
            activity.in_flight.fetch_add(1, Ordering::Relaxed);
            let handler = self.handler.clone();
            let in_flight = InFlight(Arc::clone(&activity));
            let unstarted = Unstarted::new();
            async move {
                drop(unstarted);
                let mut response = handler.handle(request).await;
                if is_http1 && in_flight.0.is_too_old.load(Ordering::Relaxed) {
                    response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
                }
                drop(in_flight);
                Ok::<_, Infallible>(response)
            }
        });
        let builder = builder(self.protocol);
        let mut connection =
            pin!(builder.serve_connection(TokioIo::new(Paced::new(stream)), service));
        let first_request_timeout = async {
            sleep(FIRST_REQUEST_TIMEOUT).await;
            if activity.has_sent_request.load(Ordering::Relaxed) {
                std::future::pending().await
            }
        };
        let max_age = self.max_age;
        let old_age = async {
            let Some(age) = max_age else { return std::future::pending().await };
            // Clients that connected together should not all come back together.
            sleep(age.mul_f64(0.9 + 0.1 * random_fraction())).await;
            activity.is_too_old.store(true, Ordering::Relaxed);
            // Closing an idle HTTP/1 connection could cross a request, so its next response does it.
            if activity.is_http1.load(Ordering::Relaxed) {
                std::future::pending().await
            }
        };
        tokio::select! {
            biased;
            _ = connection.as_mut() => return,
            _ = self.stop.changed() => {}
            () = first_request_timeout => {}
            () = old_age => {}
        }
        connection.as_mut().graceful_shutdown();
        // Wait only while some call has not got its response yet. A streaming response, such as
        // that of a gRPC health watch, never ends.
        let mut was_busy = true;
        while was_busy {
            was_busy = activity.in_flight.load(Ordering::Relaxed) > 0;
            was_busy &= timeout(LINGER, connection.as_mut()).await.is_err();
        }
    }

    async fn open(&self, accepted: Accepted) -> Option<Pin<Box<dyn Stream>>> {
        Some(match (accepted, &self.tls) {
            (Accepted::Tcp(stream), None) => Box::pin(TcpStream::from_std(stream).ok()?),
            (Accepted::Tcp(stream), Some(tls)) => Box::pin(
                Box::pin(timeout(
                    HANDSHAKE_TIMEOUT,
                    tls.acceptor().accept(TcpStream::from_std(stream).ok()?),
                ))
                .await
                .ok()?
                .ok()?,
            ),
            (Accepted::Unix(stream), _) if self.protocol == Protocol::Grpc => {
                Box::pin(AuthorityRewritingStream::new(UnixStream::from_std(stream).ok()?))
            }
            (Accepted::Unix(stream), _) => Box::pin(UnixStream::from_std(stream).ok()?),
        })
    }
}

fn builder(protocol: Protocol) -> auto::Builder<TokioExecutor> {
    let mut builder = auto::Builder::new(TokioExecutor::new());
    let idle = if protocol == Protocol::Admin { FIRST_REQUEST_TIMEOUT } else { IDLE_TIMEOUT };
    builder
        .http1()
        .timer(TokioTimer::new())
        .header_read_timeout(idle)
        .max_buf_size(HEADER_BYTES as usize)
        .max_headers(256);
    builder
        .http2()
        .timer(TokioTimer::new())
        .keep_alive_interval(PING_INTERVAL)
        .max_concurrent_streams(MAX_STREAMS)
        .initial_stream_window_size(STREAM_WINDOW as u32)
        .initial_connection_window_size(CONNECTION_WINDOW)
        .max_header_list_size(HEADER_BYTES)
        .auto_date_header(false);
    if protocol == Protocol::Grpc { builder.http2_only() } else { builder }
}
