//! The gRPC client that makes the load.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use h2::client::SendRequest;
use tokio::net::TcpStream;
use tokio::task::JoinSet;

use super::calls::Calls;
use crate::report::Sample;

const CONNECTIONS: usize = 4;
const STREAMS: usize = 16;

#[derive(Clone)]
pub struct Client {
    sender: SendRequest<Bytes>,
    uri: http::Uri,
    calls: Calls,
}

impl Client {
    pub async fn connect(address: &str, calls: &Calls) -> Result<Self> {
        let stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        let (sender, connection) = h2::client::Builder::new()
            .initial_connection_window_size(8 << 20)
            .initial_window_size(1 << 20)
            .handshake(stream)
            .await?;
        tokio::spawn(connection);
        Ok(Self {
            sender,
            uri: format!("http://{address}{}", calls.path).parse()?,
            calls: calls.clone(),
        })
    }

    /// The response's message.
    pub async fn call(&mut self, number: usize) -> Result<Vec<u8>> {
        let request = http::Request::post(self.uri.clone())
            .header("content-type", "application/grpc")
            .header("te", "trailers")
            .body(())?;
        std::future::poll_fn(|context| self.sender.poll_ready(context)).await?;
        let (response, mut stream) = self.sender.send_request(request, false)?;
        stream.send_data(self.calls.bodies[number % self.calls.bodies.len()].clone(), true)?;
        let (mut body, mut framed) = (response.await?.into_body(), Vec::new());
        while let Some(chunk) = body.data().await.transpose()? {
            body.flow_control().release_capacity(chunk.len())?;
            framed.extend_from_slice(&chunk);
        }
        ensure!(body.trailers().await?.context("the call failed")?["grpc-status"] == "0");
        Ok(framed.split_off(5))
    }

    pub async fn expect_allowed(&mut self, number: usize) -> Result<()> {
        ensure!(
            (self.calls.is_allowed)(&self.call(number).await?),
            "request {number} to {} was denied",
            self.calls.path
        );
        Ok(())
    }
}

/// Keeps 64 calls in flight, and returns how many checks were answered. Every call must succeed.
/// One answer in seven is decoded and must allow; decoding all would make the client the bottleneck.
pub async fn saturate(address: &str, calls: &Calls, time: Duration) -> Result<usize> {
    let (mut streams, end) = (JoinSet::new(), Instant::now() + time);
    for connection in 0..CONNECTIONS {
        let client = Client::connect(address, calls).await?;
        for stream in 0..STREAMS {
            let (mut client, first) = (client.clone(), 311 * (STREAMS * connection + stream));
            streams.spawn(async move {
                let mut done = 0_usize;
                while Instant::now() < end {
                    if done.is_multiple_of(7) {
                        client.expect_allowed(first + done).await?
                    } else {
                        drop(client.call(first + done).await?)
                    }
                    done += 1;
                }
                anyhow::Ok(done)
            });
        }
    }
    Ok(calls.checks_in_each * streams.join_all().await.into_iter().sum::<Result<usize>>()?)
}

/// Starts one call each millisecond, whether or not the last has ended, for as long as `goes_on`
/// says. Returns their latencies in microseconds. Every one must allow.
pub async fn steady(
    address: &str,
    calls: &Calls,
    mut goes_on: impl FnMut(usize) -> bool,
) -> Result<Sample> {
    let (client, mut ticks, mut started) = (
        Client::connect(address, calls).await?,
        tokio::time::interval(Duration::from_millis(1)),
        JoinSet::new(),
    );
    client.clone().expect_allowed(0).await?;
    for number in (0..).take_while(|number| goes_on(*number)) {
        ticks.tick().await;
        let (mut client, start) = (client.clone(), Instant::now());
        started.spawn(async move {
            client.expect_allowed(number).await.map(|()| start.elapsed().as_secs_f64() * 1e6)
        });
    }
    started.join_all().await.into_iter().collect::<Result<_>>().map(Sample)
}
