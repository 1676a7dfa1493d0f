//! Memory, start-up time and idle CPU.

use std::time::Duration;

use anyhow::Result;

use super::load::saturate;
use super::servers::Server;
use crate::report::{Sample, Targets, figure, table};

const STARTS: usize = 5;
/// One default poll interval.
const IDLE: Duration = Duration::from_secs(5);

struct Footprint {
    startup: Sample,
    under_load: f64,
    peak: f64,
    idle_percent: f64,
}

async fn measure(start: impl AsyncFn() -> Result<Server>) -> Result<Footprint> {
    let mut startup = Sample::default();
    for _ in 1..STARTS {
        startup.0.push(start().await?.startup.as_secs_f64() * 1e3);
    }
    let server = start().await?;
    startup.0.push(server.startup.as_secs_f64() * 1e3);
    saturate(&server.address, &server.calls, Duration::from_secs(3)).await?;
    let (under_load, peak, cpu_before) = (
        server.process.megabytes("VmRSS")?,
        server.process.megabytes("VmHWM")?,
        server.process.cpu_micros()?,
    );
    tokio::time::sleep(IDLE).await;
    Ok(Footprint {
        startup,
        under_load,
        peak,
        idle_percent: (server.process.cpu_micros()? - cpu_before) / IDLE.as_micros() as f64 * 100.0,
    })
}

pub async fn run(targets: &mut Targets) -> Result<()> {
    let all = [
        ("Veto, 1,000 rules", measure(async || Server::authorize(1_000, &[]).await).await?),
        ("Veto, 10,000", measure(async || Server::authorize(10_000, &[]).await).await?),
        ("Veto, 100,000", measure(async || Server::authorize(100_000, &[]).await).await?),
        ("Cerbos, 1,000", measure(async || Server::cerbos(1_000).await).await?),
        ("Cerbos, 10,000", measure(async || Server::cerbos(10_000).await).await?),
    ];
    let row = |(name, it): &(&str, Footprint)| {
        vec![
            name.to_string(),
            it.startup.to_string(),
            figure(it.under_load),
            figure(it.peak),
            format!("{:.3}", it.idle_percent),
        ]
    };
    table(
        "Footprint",
        &[
            "Server",
            "Start to first answer, ms",
            "RSS under load, MB",
            "Peak RSS, MB",
            "Idle CPU, % of a core",
        ],
        all.iter().map(row),
    );
    targets.at_most("RSS under load at 1,000 rules, MB", all[0].1.under_load, 18.0);
    targets.at_most("RSS under load at 10,000 rules, MB", all[1].1.under_load, 30.0);
    targets.at_least(
        "Times sooner to start than Cerbos, 10,000 rules",
        all[4].1.startup.median() / all[1].1.startup.median(),
        15.0,
    );
    Ok(())
}
