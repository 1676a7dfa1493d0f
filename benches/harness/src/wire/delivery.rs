//! How long a ban takes from `veto push` to a sidecar, through a real registry and with signatures.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::calls;
use super::load::Client;
use super::process::{LOAD_CORE, Process, SERVER_CORE, free_address, program};
use super::servers::Server;
use crate::report::{Sample, Targets, figure, table};
use crate::workload::Shape;

const RULES: usize = 1_000;
const ROUNDS: u32 = 20;
const INTERVAL: Duration = Duration::from_secs(1);
const BAN: &str =
    "version: 1\nrules: [{id: ban, effect: deny, subjects: '*', actions: '*', resources: '*'}]";

/// Runs a program in the folder, and returns what it printed.
fn output(folder: &Path, variable: &str, arguments: &[&str]) -> Result<String> {
    let mut command = Command::new(fs::canonicalize(program(variable)?)?);
    let output = command.args(arguments).current_dir(folder).env("COSIGN_PASSWORD", "").output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}

struct Pipeline<'a> {
    folder: &'a Path,
    repository: String,
}

impl Pipeline<'_> {
    fn push(&self, tag: &str, serial: u32) -> Result<String> {
        let destination = format!("oci://{}{tag}", self.repository);
        let serial = serial.to_string();
        output(self.folder, "VETO_BIN", &["push", "policy", &destination, "--serial", &serial])
    }

    fn push_by_digest_and_sign(&self, serial: u32) -> Result<()> {
        let pushed = self.push("", serial)?;
        let sign = ["sign", "--yes", "--key=cosign.key", pushed.trim_start_matches("oci://")];
        let offline = ["--tlog-upload=false", "--use-signing-config=false"];
        output(self.folder, "COSIGN_BIN", &[&sign[..], &offline].concat()).map(drop)
    }
}

async fn start_registry(folder: &Path) -> Result<(Process, String)> {
    let address = free_address()?;
    let storage = serde_json::json!({"filesystem": {"rootdirectory": folder.join("registry")}});
    let config = serde_json::json!({"version": 0.1, "storage": storage, "http": {"addr": address}});
    let path = folder.join("config.yml").display().to_string();
    fs::write(&path, config.to_string())?;
    let registry = Process::start(LOAD_CORE, "docker-registry", &["serve", &path])?;
    let start = Instant::now();
    while std::net::TcpStream::connect(&address).is_err() {
        ensure!(start.elapsed() < Duration::from_secs(60), "docker-registry did not come up");
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    Ok((registry, address))
}

pub async fn run(targets: &mut Targets) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path();
    let (_registry, registry_address) = start_registry(folder).await?;
    let pipeline = Pipeline { folder, repository: format!("{registry_address}/shop/policy") };
    fs::create_dir(folder.join("policy"))?;
    fs::write(folder.join("policy/policy.yaml"), Shape::Base.yaml(RULES))?;
    output(folder, "COSIGN_BIN", &["generate-key-pair"])?;
    pipeline.push_by_digest_and_sign(0)?;
    pipeline.push(":prod", 0)?;

    let address = free_address()?;
    let arguments = [
        "serve",
        &format!("oci://{}:prod", pipeline.repository),
        &format!("--verify-key={}/cosign.pub", folder.display()),
        &format!("--state-dir={}/state", folder.display()),
        &format!("--fetch-interval={}s", INTERVAL.as_secs()),
        &format!("--grpc={address}"),
        "--admin=127.0.0.1:0",
    ];
    let veto = program("VETO_BIN")?;
    let calls = calls::authorize(RULES);
    let server =
        Server::start(SERVER_CORE, veto, &arguments, &address, calls, tempfile::tempdir()?).await?;
    let mut client = Client::connect(&server.address, &server.calls).await?;

    let mut delays = Sample::default();
    for serial in 1..=ROUNDS {
        let is_ban = serial % 2 == 1;
        fs::write(folder.join("policy/ban.yaml"), if is_ban { BAN } else { "version: 1" })?;
        pipeline.push_by_digest_and_sign(serial)?;
        // So that the pushes fall all over the interval, the worst moment included.
        tokio::time::sleep(INTERVAL * serial / ROUNDS).await;
        let start = Instant::now();
        pipeline.push(":prod", serial)?;
        while client.expect_allowed(0).await.is_ok() == is_ban {
            ensure!(start.elapsed() < Duration::from_secs(60), "the push did not arrive");
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
        delays.0.push(start.elapsed().as_secs_f64());
    }
    let rows = [
        ("From the start of `veto push` to enforced, polling each second, s", delays.to_string()),
        ("RSS afterwards, MB", figure(server.process.megabytes("VmRSS")?)),
    ];
    table(
        "A signed bundle of 1,000 rules, with saved state",
        &["What", "Measured"],
        rows.map(|(what, measured)| vec![what.to_owned(), measured]),
    );
    let beyond = delays.quantile(1.0) - INTERVAL.as_secs_f64();
    targets.at_most("The slowest push, beyond the fetch interval, s", beyond, 0.5);
    Ok(())
}
