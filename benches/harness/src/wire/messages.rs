//! Peak memory under the largest and most awkward messages that the limits allow, at 1,000 rules.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, ensure};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use veto::{Attributes, Request, Value};

use super::calls;
use super::load::Client;
use super::process::free_address;
use super::servers::Server;
use crate::report::{Targets, figure, table};
use crate::workload::{Shape, allowing_if};

#[derive(Clone, Copy, PartialEq)]
enum Door {
    /// With this many calls at once on each connection.
    Grpc(usize),
    Authzen,
}

/// What fills a message.
#[derive(Clone, Copy)]
enum Filling {
    Text,
    TinyMaps,
    /// The shortest item there is: two bytes in JSON and four in protobuf.
    TinyItems,
}

impl Filling {
    /// It takes about this many bytes on the wire.
    fn value(self, door: Door, bytes: usize) -> Value {
        let is_json = door == Door::Authzen;
        match self {
            Self::Text => "x".repeat(bytes).into(),
            Self::TinyMaps if is_json => vec![Attributes::from_iter([("a", 0)]); bytes / 8].into(),
            Self::TinyMaps => vec![Attributes::from_iter([("a", true)]); bytes / 13].into(),
            Self::TinyItems if is_json => vec![0; bytes / 2].into(),
            Self::TinyItems => vec![true; bytes / 4].into(),
        }
    }
}

const FULL: usize = (4 << 20) - 1_000;

/// Returns the connection, which stays open as a client's pool would keep it.
async fn post(address: String, body: Arc<str>) -> Result<TcpStream> {
    let mut stream = TcpStream::connect(address).await?;
    let head = format!(
        "POST /access/v1/evaluation HTTP/1.1\r\nhost: a\r\ncontent-type: application/json\r\ncontent-length: {}\r\n\r\n",
        body.len()
    );
    stream.write_all(head.as_bytes()).await?;
    stream.write_all(body.as_bytes()).await?;
    let mut answer = Vec::new();
    while !answer.ends_with(b"}") && stream.read_buf(&mut answer).await? > 0 {}
    ensure!(answer.ends_with(br#"{"decision":true}"#), "{}", String::from_utf8_lossy(&answer));
    Ok(stream)
}

/// Sends the value in the attribute `key` on every connection at once. Each call must be allowed.
async fn send(
    server: &Server,
    http: &str,
    door: Door,
    connections: usize,
    key: &str,
    value: Value,
) -> Result<()> {
    let mut sent = JoinSet::new();
    match door {
        Door::Grpc(streams) => {
            let calls =
                calls::authorize_each([Request::new("", "read", "x").with_environment(key, value)]);
            for _ in 0..connections {
                let client = Client::connect(&server.address, &calls).await?;
                for mut client in vec![client; streams] {
                    sent.spawn(async move {
                        client.expect_allowed(0).await.map(|()| (Some(client), None))
                    });
                }
            }
        }
        Door::Authzen => {
            let entity = r#"{"type":"a","id":"b"}"#;
            let body: Arc<str> = format!(r#"{{"subject":{entity},"resource":{entity},"action":{{"name":"read"}},"context":{{"{key}":{value}}}}}"#).into();
            for _ in 0..connections {
                let posted = post(http.to_owned(), Arc::clone(&body));
                sent.spawn(async move { Ok((None, Some(posted.await?))) });
            }
        }
    }
    sent.join_all().await.into_iter().try_for_each(|result| result.map(drop))
}

pub async fn run(targets: &mut Targets) -> Result<()> {
    use Door::{Authzen, Grpc};
    use Filling::{Text, TinyItems, TinyMaps};
    let policy = format!(
        "{}---\n{}",
        Shape::Base.yaml(1_000),
        allowing_if("size(environment.?read.orValue([])) >= 0")
    );
    let (mut rows, mut worst) = (Vec::new(), 0.0_f64);
    let mut record = |name: &str, server: &Server, start: Instant| {
        let peak = server.process.megabytes("VmHWM")?;
        worst = worst.max(peak);
        rows.push(vec![name.to_owned(), figure(peak), figure(start.elapsed().as_secs_f64())]);
        anyhow::Ok(())
    };
    for (name, door, connections, filling, bytes, key) in [
        ("One of tiny maps that no rule reads", Grpc(1), 1, TinyMaps, FULL, "unread"),
        ("The same, in JSON", Authzen, 1, TinyMaps, FULL, "unread"),
        ("One of tiny maps that a rule reads", Grpc(1), 1, TinyMaps, FULL, "read"),
        (
            "One of two million numbers that a rule reads, in JSON",
            Authzen,
            1,
            TinyItems,
            FULL,
            "read",
        ),
        ("100 of 3 MiB on one connection", Grpc(100), 1, Text, 3 << 20, "unread"),
        ("Three of 4 MiB on each of 256 connections", Grpc(3), 256, Text, FULL, "unread"),
        ("One of 4 MiB on each of 256 connections, in JSON", Authzen, 256, Text, FULL, "read"),
        (
            "Tiny maps that a rule reads, on each of 256 connections",
            Grpc(1),
            256,
            TinyMaps,
            FULL,
            "read",
        ),
        (
            "Two million numbers that a rule reads, on each of 256 connections",
            Authzen,
            256,
            TinyItems,
            FULL,
            "read",
        ),
    ] {
        let http = free_address()?;
        let server =
            Server::veto(policy.clone(), &["--http", &http], calls::authorize(1_000)).await?;
        let (value, start) = (filling.value(door, bytes), Instant::now());
        send(&server, &http, door, connections, key, value).await?;
        record(name, &server, start)?;
    }
    for (name, door, filling, bytes) in [
        ("Tiny maps that a rule reads, while a crowd waits", Grpc(1), TinyMaps, FULL),
        ("A million numbers, while a crowd waits", Authzen, TinyItems, FULL / 8 * 5),
        ("Two million numbers, while a crowd waits", Authzen, TinyItems, FULL),
    ] {
        let http = free_address()?;
        let server =
            Server::veto(policy.clone(), &["--http", &http], calls::authorize(1_000)).await?;
        let start = Instant::now();
        let crowd = send(&server, &http, Grpc(3), 248, "unread", Text.value(Grpc(3), FULL));
        let dense = async {
            for _ in 0..8 {
                match send(&server, &http, door, 1, "read", filling.value(door, bytes)).await {
                    Err(error) if error.to_string().contains("too many calls are waiting") => {}
                    answered => answered?,
                }
            }
            Ok(())
        };
        tokio::try_join!(crowd, dense)?;
        record(name, &server, start)?;
    }
    table(
        "Memory for messages, of 4 MiB unless stated",
        &["Sent at once", "Peak RSS, MB", "Seconds for all"],
        rows,
    );
    targets.at_most("Peak RSS under those messages, MB", worst, 134.0);
    Ok(())
}
