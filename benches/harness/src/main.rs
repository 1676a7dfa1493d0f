//! The benchmarks. `benches/run` builds this and says where the programs are.

mod attributes;
mod chart;
mod growth;
mod in_process;
#[cfg(feature = "peers")]
mod peers;
mod report;
mod wire;
mod workload;

use anyhow::{Result, ensure};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const PARTS: [&str; 13] = [
    "engine", "peers", "growth", "cpu", "plans", "latency", "batches", "memory", "messages",
    "policies", "reload", "delivery", "envoy",
];

fn main() -> Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    if let [command, address] = &chosen[..]
        && command == "floor"
    {
        return runtime.block_on(wire::floor::serve(address.parse()?));
    }
    ensure!(
        chosen.iter().all(|part| PARTS.contains(&part.as_str())),
        "the parts are {}",
        PARTS.join(", ")
    );
    let wants = |part: &str| chosen.is_empty() || chosen.iter().any(|chosen| chosen == part);

    wire::process::move_to_load_core()?;
    let mut targets = report::Targets::default();
    if wants("engine") || wants("peers") {
        let curves = in_process::run(wants("peers"), &mut targets)?;
        if chosen.is_empty() {
            std::fs::write("docs/performance.svg", chart::draw(&curves))?;
        }
    }
    if wants("growth") {
        growth::run(&mut targets)?;
    }
    runtime.block_on(async {
        if wants("cpu") {
            wire::cpu::run(&mut targets).await?;
        }
        if wants("plans") {
            wire::plans::run(&mut targets).await?;
        }
        if wants("latency") {
            wire::latency::run().await?;
        }
        if wants("memory") {
            wire::footprint::run(&mut targets).await?;
        }
        if wants("batches") {
            wire::batches::run(&mut targets).await?;
        }
        if wants("messages") {
            wire::messages::run(&mut targets).await?;
        }
        if wants("policies") {
            wire::policies::run(&mut targets).await?;
        }
        if wants("reload") {
            wire::reload::run(&mut targets).await?;
        }
        if wants("delivery") {
            wire::delivery::run(&mut targets).await?;
        }
        if wants("envoy") {
            wire::envoy::run().await?;
        }
        anyhow::Ok(())
    })?;
    targets.print();
    Ok(())
}
