//! The latency that the check adds to a request through the real Envoy.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::calls::allowed_rules;
use super::process::{LOAD_CORE, Process, free_address, program};
use super::servers::Server;
use crate::report::{Sample, figure, table};
use crate::workload::{Question, Shape};

const ROUNDS: usize = 5;

fn socket(address: &str) -> Value {
    if let Some(path) = address.strip_prefix("unix:") {
        return json!({"pipe": {"path": path}});
    }
    let (host, port) = address.split_once(':').unwrap();
    json!({"socket_address": {"address": host, "port_value": port.parse::<u16>().unwrap()}})
}

fn typed(name: &str, mut config: Value) -> Value {
    config["@type"] = format!("type.googleapis.com/envoy.extensions.{name}").into();
    config
}

/// Envoy answers by itself, so that no upstream adds noise.
fn listener(address: &str, checker: Option<&str>) -> Value {
    let check = checker.map(|cluster| {
        typed(
            "filters.http.ext_authz.v3.ExtAuthz",
            json!({"grpc_service": {"envoy_grpc": {"cluster_name": cluster}}}),
        )
    });
    let filters = check.into_iter().chain([typed("filters.http.router.v3.Router", json!({}))]);
    let manager = json!({
        "stat_prefix": "bench",
        "route_config": {"virtual_hosts": [{"name": "all", "domains": ["*"], "routes": [{"match": {"prefix": "/"}, "direct_response": {"status": 200}}]}]},
        "http_filters": filters.map(|config| json!({"name": config["@type"], "typed_config": config})).collect::<Vec<_>>(),
    });
    let manager =
        typed("filters.network.http_connection_manager.v3.HttpConnectionManager", manager);
    json!({"address": socket(address), "filter_chains": [{"filters": [{"name": "http", "typed_config": manager}]}]})
}

fn cluster(name: &str, address: &str) -> Value {
    let http2 = typed(
        "upstreams.http.v3.HttpProtocolOptions",
        json!({"explicit_http_config": {"http2_protocol_options": {}}}),
    );
    json!({
        "name": name,
        "typed_extension_protocol_options": {"envoy.extensions.upstreams.http.v3.HttpProtocolOptions": http2},
        "load_assignment": {"cluster_name": name, "endpoints": [{"lb_endpoints": [{"endpoint": {"address": socket(address)}}]}]},
    })
}

/// One request at a time on one connection, in microseconds.
fn latencies(address: &str) -> Result<Sample> {
    let mut stream = BufReader::new(TcpStream::connect(address)?);
    let one = |i: usize| {
        let Question { user, roles, resource, .. } = Shape::Proxied.question(i);
        let (start, mut head) = (Instant::now(), String::new());
        stream.get_mut().write_all(
            format!(
                "GET {resource} HTTP/1.1\r\nhost: shop\r\nx-user: {user}\r\nx-roles: {}\r\n\r\n",
                roles[0]
            )
            .as_bytes(),
        )?;
        while stream.read_line(&mut head)? > 2 {}
        ensure!(head.starts_with("HTTP/1.1 200"), "{head}");
        Ok(start.elapsed().as_secs_f64() * 1e6)
    };
    allowed_rules(10_000).take(3_000).map(one).collect::<Result<_>>().map(Sample)
}

pub async fn run() -> Result<()> {
    let sockets = tempfile::tempdir()?;
    let unix = format!("unix:{}", sockets.path().join("veto.sock").display());
    let (floor, veto) =
        (Server::floor().await?, Server::check(10_000, &["--grpc", &unix], None).await?);
    let ways = [
        ("No check", None, free_address()?),
        ("The floor", Some("floor"), free_address()?),
        ("Veto over TCP", Some("veto"), free_address()?),
        ("Veto over a Unix socket", Some("unix"), free_address()?),
    ];
    let listeners: Vec<_> =
        ways.iter().map(|(_, checker, address)| listener(address, *checker)).collect();
    let config = json!({"static_resources": {"listeners": listeners, "clusters": [cluster("floor", &floor.address), cluster("veto", &veto.address), cluster("unix", &unix)]}});
    let path = veto.folder.path().join("envoy.json").display().to_string();
    std::fs::write(&path, config.to_string())?;
    let _envoy = Process::start(
        LOAD_CORE,
        program("ENVOY_BIN")?,
        &["-c", &path, "--disable-hot-restart", "--concurrency", "1"],
    )?;
    let start = Instant::now();
    while ways.iter().any(|(.., address)| TcpStream::connect(address).is_err()) {
        ensure!(start.elapsed() < Duration::from_secs(30), "Envoy did not come up");
        std::thread::sleep(Duration::from_millis(20));
    }
    let mut samples = vec![[Sample::default(), Sample::default()]; ways.len()];
    for _ in 0..ROUNDS {
        for ((.., address), [p50, p99]) in ways.iter().zip(&mut samples) {
            let latencies = latencies(address)?;
            p50.0.push(latencies.median());
            p99.0.push(latencies.quantile(0.99));
        }
    }
    let rows = ways.iter().zip(&samples).map(|((name, ..), [p50, p99])| {
        vec![
            name.to_string(),
            p50.to_string(),
            p99.to_string(),
            figure(p50.median() - samples[0][0].median()),
        ]
    });
    table(
        "Through Envoy, one request at a time, 10,000 rules",
        &["Checked by", "p50, µs", "p99, µs", "Added at p50, µs"],
        rows,
    );
    Ok(())
}
