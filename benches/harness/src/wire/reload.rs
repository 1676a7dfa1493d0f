//! What reloading costs: its time, its memory, and its effect on requests.

use std::cell::Cell;
use std::time::Duration;

use anyhow::Result;

use super::load::{Client, steady};
use super::servers::Server;
use crate::report::{Sample, Targets, figure, table};

const ROUNDS: usize = 5;

async fn ready(rules: usize) -> Result<(Server, Client)> {
    let server = Server::authorize(rules, &[]).await?;
    server.prepare_second_revision()?;
    let client = Client::connect(&server.address, &server.calls).await?;
    Ok((server, client))
}

/// Once the old revision has been freed.
async fn settled_megabytes(server: &Server) -> Result<f64> {
    tokio::time::sleep(Duration::from_millis(500)).await;
    server.process.megabytes("VmRSS")
}

pub async fn run(targets: &mut Targets) -> Result<()> {
    let (server, mut client) = ready(1_000).await?;
    let (mut small_swaps, mut megabytes) = (Sample::default(), Vec::new());
    for count in 1..=1_000 {
        small_swaps.0.push(server.swap(&mut client).await?.as_secs_f64() * 1e3);
        if [100, 1_000].contains(&count) {
            megabytes.push(settled_megabytes(&server).await?);
        }
    }

    let (server, mut client) = ready(100_000).await?;
    let [mut usual, mut reloading, mut large_swaps] = [(); 3].map(|()| Sample::default());
    for _ in 0..ROUNDS {
        usual.0.push(
            steady(&server.address, &server.calls, |number| number < 2_000).await?.quantile(0.99),
        );
        let is_over = Cell::new(false);
        let swap = async {
            let took = server.swap(&mut client).await;
            // Freeing the old revision is part of it.
            settled_megabytes(&server).await.inspect(|_| is_over.set(true)).and(took)
        };
        let (latencies, took) =
            tokio::try_join!(steady(&server.address, &server.calls, |_| !is_over.get()), swap)?;
        reloading.0.push(latencies.quantile(0.99));
        large_swaps.0.push(took.as_secs_f64() * 1e3);
    }
    let rows = [
        ("Swap to first new answer at 1,000 rules, ms", small_swaps.to_string()),
        (
            "RSS after 100 and after 1,000 of those, MB",
            format!("{}, {}", figure(megabytes[0]), figure(megabytes[1])),
        ),
        ("Swap to first new answer at 100,000 rules, ms", large_swaps.to_string()),
        ("p99 before those, µs", usual.to_string()),
        ("p99 during them, with no failed check, µs", reloading.to_string()),
        (
            "RSS after them and at their peak, MB",
            format!(
                "{}, {}",
                figure(settled_megabytes(&server).await?),
                figure(server.process.megabytes("VmHWM")?)
            ),
        ),
    ];
    table(
        "Reloading",
        &["What", "Measured"],
        rows.map(|(what, measured)| vec![what.to_owned(), measured]),
    );
    targets.at_most("Swap to first new answer at 1,000 rules, ms", small_swaps.median(), 50.0);
    targets.at_most(
        "RSS after 1,000 reloads over that after 100",
        megabytes[1] / megabytes[0],
        1.05,
    );
    targets.at_most(
        "p99 while 100,000 rules reload over the usual",
        reloading.over(&usual).median(),
        2.0,
    );
    Ok(())
}
