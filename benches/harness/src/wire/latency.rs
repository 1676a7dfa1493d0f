//! Latency at a fixed rate.

use anyhow::Result;

use super::calls;
use super::load::steady;
use super::servers::Server;
use crate::report::{Sample, table};
use crate::workload::Shape;

const ROUNDS: usize = 3;

pub async fn run() -> Result<()> {
    let servers = [
        ("The floor", Server::floor().await?),
        ("`Authorize`", Server::authorize(10_000, &[]).await?),
        ("`Check`", Server::check(10_000, &[], None).await?),
        (
            "`AuthorizeBatch` of 100",
            Server::veto(Shape::Base.yaml(10_000), &[], calls::batches(10_000, 100)).await?,
        ),
        ("Cerbos", Server::cerbos(10_000).await?),
    ];
    let mut samples = vec![[(); 3].map(|()| Sample::default()); servers.len()];
    for _ in 0..ROUNDS {
        for ((_, server), [p50, p99, cpu]) in servers.iter().zip(&mut samples) {
            let cpu_before = server.process.cpu_micros()?;
            let latencies = steady(&server.address, &server.calls, |number| number < 2_000).await?;
            p50.0.push(latencies.median());
            p99.0.push(latencies.quantile(0.99));
            cpu.0.push((server.process.cpu_micros()? - cpu_before) / latencies.0.len() as f64);
        }
    }
    let rows = servers.iter().zip(&samples).map(|((name, _), samples)| {
        [name.to_string()].into_iter().chain(samples.iter().map(Sample::to_string)).collect()
    });
    table(
        "At 1,000 calls a second, 10,000 rules",
        &["Server", "p50, µs", "p99, µs", "CPU for a call, µs"],
        rows,
    );
    Ok(())
}
