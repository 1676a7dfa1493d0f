//! Child processes: where they run and what they cost.

use std::ffi::OsStr;
use std::fs;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result};
use rustix::thread::{CpuSet, sched_setaffinity};

pub const SERVER_CORE: &str = "0";
pub const LOAD_CORE: &str = "1";

pub fn move_to_load_core() -> Result<()> {
    let mut cores = CpuSet::new();
    cores.set(LOAD_CORE.parse()?);
    sched_setaffinity(None, &cores).context("the benchmarks need two cores")
}

pub fn program(variable: &str) -> Result<String> {
    std::env::var(variable).with_context(|| format!("{variable} is not set: use benches/run"))
}

pub fn free_address() -> Result<String> {
    Ok(std::net::TcpListener::bind("127.0.0.1:0")?.local_addr()?.to_string())
}

pub struct Process(Child);

impl Process {
    pub fn start(cores: &str, program: impl AsRef<OsStr>, arguments: &[&str]) -> Result<Self> {
        let mut command = Command::new("taskset");
        command.args(["-c", cores]).arg(program).args(arguments).env("CERBOS_NO_TELEMETRY", "1");
        Ok(Self(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?))
    }

    /// Of all its threads, in user and kernel mode.
    pub fn cpu_micros(&self) -> Result<f64> {
        let mut nanos = 0.0;
        for thread in fs::read_dir(format!("/proc/{}/task", self.0.id()))? {
            let stats = fs::read_to_string(thread?.path().join("schedstat")).unwrap_or_default();
            nanos += stats.split(' ').next().and_then(|field| field.parse().ok()).unwrap_or(0.0);
        }
        Ok(nanos / 1e3)
    }

    /// `VmRSS` for now, or `VmHWM` for the peak.
    pub fn megabytes(&self, field: &str) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.0.id()))?;
        let line = status.lines().find(|line| line.starts_with(field)).context("no such field")?;
        Ok(line.split_whitespace().nth(1).context("no value")?.parse::<f64>()? * 1024.0 / 1e6)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
