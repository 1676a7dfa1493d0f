//! CPU for each check, and checks in a second, under full load.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::calls::{self, Issuer};
use super::load::saturate;
use super::process::{LOAD_CORE, SERVER_CORE};
use super::servers::Server;
use crate::attributes::ToldApartBy;
use crate::report::{Sample, Targets, figure, table};
use crate::workload::Shape;

const ROUNDS: usize = 15;
const LOG_ALL: &[&str] = &["--log-decisions", "all"];

pub async fn run(targets: &mut Targets) -> Result<()> {
    let (policy, both_cores) =
        ([("policy.yaml", Shape::Base.yaml(10_000))], format!("{SERVER_CORE},{LOAD_CORE}"));
    let issuer = Issuer::new();
    let mut servers = vec![
        ("Empty tonic `Check` (the floor)", Server::floor().await?),
        ("`Authorize`", Server::authorize(10_000, &[]).await?),
        ("`Check`", Server::check(10_000, &[], None).await?),
        ("`Authorize`, logging all", Server::authorize(10_000, LOG_ALL).await?),
        ("`Check`, logging all", Server::check(10_000, LOG_ALL, None).await?),
        ("`Check`, 1,000 repeated tokens", Server::check(10_000, &[], Some(&issuer)).await?),
        (
            "`AuthorizeBatch` of 100",
            Server::veto_on(SERVER_CORE, &policy, &[], calls::batches(10_000, 100)).await?,
        ),
        (
            "The same, `--threads 2` on both cores",
            Server::veto_on(&both_cores, &policy, &["--threads", "2"], calls::batches(10_000, 100))
                .await?,
        ),
        ("`Authorize`, 1,000 rules", Server::authorize(1_000, &[]).await?),
        ("Cerbos, 1,000 rules", Server::cerbos(1_000).await?),
        ("Cerbos", Server::cerbos(10_000).await?),
        (
            "`Check`, with a token, a balancer, two upstream headers and a body",
            Server::realistic_check(10_000, &issuer).await?,
        ),
    ];
    for way in ToldApartBy::ALL {
        servers.push((way.name(), Server::told_apart_by(way, 10_000).await?));
    }
    let (cpu, rate) =
        compare("Under full load, at 10,000 rules unless stated", "Over the floor", &servers)
            .await?;
    for (at, limit) in [(1, 1.1), (2, 1.1), (3, 1.6), (4, 1.6), (11, 1.6)]
        .into_iter()
        .chain((12..servers.len()).map(|at| (at, 1.25)))
    {
        targets.at_most(
            &format!("CPU over the floor: {}", servers[at].0),
            cpu[at].over(&cpu[0]).median(),
            limit,
        );
    }
    targets.at_most(
        "CPU with a repeated token over that without",
        cpu[5].over(&cpu[2]).median(),
        1.5,
    );
    targets.at_least("Checks/s over Cerbos, 1,000 rules", rate[8].over(&rate[9]).median(), 15.0);
    Ok(())
}

/// Loads each server in turn, round after round, and prints a table that compares them with the
/// first. Returns the CPU for a check and the checks in a second, by server.
pub async fn compare(
    title: &str,
    ratio: &str,
    servers: &[(&str, Server)],
) -> Result<(Vec<Sample>, Vec<Sample>)> {
    let (mut cpu, mut rate) =
        (vec![Sample::default(); servers.len()], vec![Sample::default(); servers.len()]);
    // Round 0 warms up.
    for round in 0..=ROUNDS {
        for (at, (_, server)) in servers.iter().enumerate() {
            let (start, cpu_before) = (Instant::now(), server.process.cpu_micros()?);
            let checks =
                saturate(&server.address, &server.calls, Duration::from_secs(1)).await? as f64;
            if round > 0 {
                rate[at].0.push(checks / start.elapsed().as_secs_f64());
                cpu[at].0.push((server.process.cpu_micros()? - cpu_before) / checks);
            }
        }
    }
    let row = |(at, (name, _)): (usize, &(&str, _))| {
        vec![
            name.to_string(),
            figure(rate[at].median()),
            cpu[at].to_string(),
            cpu[at].over(&cpu[0]).to_string(),
        ]
    };
    table(
        title,
        &["Server", "Checks/s", "CPU for a check, µs", ratio],
        servers.iter().enumerate().map(row),
    );
    Ok((cpu, rate))
}
