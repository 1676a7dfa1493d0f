//! The servers under test, each started and asked until it first allows.

use std::fs;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use tempfile::TempDir;

use super::calls::{self, Calls, Issuer};
use super::cerbos;
use super::load::Client;
use super::process::{Process, SERVER_CORE, free_address, program};
use crate::attributes::ToldApartBy;
use crate::workload::Shape;

const JWT_SOURCE: &str = "{from: jwt, issuer: 'https://id.example.com', audience: shop, jwks: keys.json, roles_claim: roles}";

pub struct Server {
    pub process: Process,
    pub address: String,
    pub calls: Calls,
    pub startup: Duration,
    pub folder: TempDir,
}

impl Server {
    pub async fn start(
        cores: &str,
        program: String,
        arguments: &[&str],
        address: &str,
        calls: Calls,
        folder: TempDir,
    ) -> Result<Self> {
        // Veto waits for files that were written a moment ago to settle, and a pod's never are.
        tokio::time::sleep(Duration::from_millis(200)).await;
        let start = Instant::now();
        let process = Process::start(cores, &program, arguments)?;
        while async { Client::connect(address, &calls).await?.expect_allowed(0).await }
            .await
            .is_err()
        {
            ensure!(start.elapsed() < Duration::from_secs(60), "{program} did not come up");
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        Ok(Self { process, address: address.to_owned(), calls, startup: start.elapsed(), folder })
    }

    pub async fn floor() -> Result<Self> {
        let (address, program) = (free_address()?, std::env::current_exe()?.display().to_string());
        Self::start(
            SERVER_CORE,
            program,
            &["floor", &address],
            &address,
            calls::checks(10_000, None, None),
            tempfile::tempdir()?,
        )
        .await
    }

    pub async fn cerbos(rules: usize) -> Result<Self> {
        Self::cerbos_with(cerbos::base_policies(rules), cerbos::calls(rules)).await
    }

    pub async fn cerbos_with(
        policies: impl Iterator<Item = (String, Vec<serde_json::Value>)>,
        calls: Calls,
    ) -> Result<Self> {
        let (address, folder) = (free_address()?, tempfile::tempdir()?);
        let config = cerbos::write_files(folder.path(), policies, &address, &free_address()?)?;
        Self::start(
            SERVER_CORE,
            program("CERBOS_BIN")?,
            &["server", "--config", &config, "--log-level", "error"],
            &address,
            calls,
            folder,
        )
        .await
    }

    /// The policy is published through the link `current`, which starts at the folder `0`.
    pub async fn veto_on(
        cores: &str,
        files: &[(&str, String)],
        flags: &[&str],
        calls: Calls,
    ) -> Result<Self> {
        let (address, folder) = (free_address()?, tempfile::tempdir()?);
        fs::create_dir(folder.path().join("0"))?;
        files
            .iter()
            .try_for_each(|(name, text)| fs::write(folder.path().join("0").join(name), text))?;
        std::os::unix::fs::symlink("0", folder.path().join("current"))?;
        let [path, log] =
            ["current", "decisions.log"].map(|name| folder.path().join(name).display().to_string());
        let arguments = [
            &["serve", &path, "--grpc", &address, "--admin", "127.0.0.1:0", "--decision-log", &log],
            flags,
        ]
        .concat();
        Self::start(cores, program("VETO_BIN")?, &arguments, &address, calls, folder).await
    }

    pub async fn veto(policy: String, flags: &[&str], calls: Calls) -> Result<Self> {
        Self::veto_on(SERVER_CORE, &[("policy.yaml", policy)], flags, calls).await
    }

    pub async fn authorize(rules: usize, flags: &[&str]) -> Result<Self> {
        Self::veto(Shape::Base.yaml(rules), flags, calls::authorize(rules)).await
    }

    pub async fn told_apart_by(way: ToldApartBy, rules: usize) -> Result<Self> {
        let requests = calls::allowed_rules(rules).map(|i| way.request(i));
        Self::veto(way.yaml(rules), &[], calls::authorize_each(requests)).await
    }

    /// Behind a load balancer, with a token, two upstream headers, and a deny that reads the
    /// client's address and a JSON body.
    pub async fn realistic_check(rules: usize, issuer: &Issuer) -> Result<Self> {
        let policy = format!(
            "{}---
version: 1
proxy:
  identity: [{JWT_SOURCE}]
  trusted_proxies: 10.0.0.0/8
  upstream_headers: {{x-email: subject.email, x-roles: subject.roles}}
rules:
  - {{id: limit, effect: deny, subjects: '*', actions: POST, resources: /*,
     condition: \"environment.body.total > 1000 || inCidr(environment.ip, '198.51.100.0/24')\"}}
",
            Shape::Proxied.yaml(rules).replace("GET", "POST")
        );
        let calls = calls::checks(rules, Some(issuer), Some(&calls::order()));
        Self::veto_on(
            SERVER_CORE,
            &[("policy.yaml", policy), ("keys.json", issuer.key_set())],
            &[],
            calls,
        )
        .await
    }

    pub async fn check(rules: usize, flags: &[&str], issuer: Option<&Issuer>) -> Result<Self> {
        let source = match issuer {
            Some(_) => JWT_SOURCE,
            None => "{from: headers, id: x-user, roles: x-roles}",
        };
        let policy = format!("{}proxy: {{identity: [{source}]}}\n", Shape::Proxied.yaml(rules));
        let files = [
            ("policy.yaml", policy),
            ("keys.json", issuer.map(Issuer::key_set).unwrap_or_default()),
        ];
        Self::veto_on(SERVER_CORE, &files, flags, calls::checks(rules, issuer, None)).await
    }

    /// Writes the folder `1`, which differs from `0` in its revision alone.
    pub fn prepare_second_revision(&self) -> Result<()> {
        let root = self.folder.path();
        fs::create_dir(root.join("1"))?;
        Ok(fs::write(
            root.join("1/policy.yaml"),
            fs::read_to_string(root.join("0/policy.yaml"))? + "# second\n",
        )?)
    }

    /// Points the link at the other folder, as git-sync does, and returns the time until the new
    /// revision answers.
    pub async fn swap(&self, client: &mut Client) -> Result<Duration> {
        let (root, before) = (self.folder.path(), client.call(0).await?);
        let next = if fs::read_link(root.join("current"))?.ends_with("0") { "1" } else { "0" };
        std::os::unix::fs::symlink(next, root.join("next"))?;
        let start = Instant::now();
        fs::rename(root.join("next"), root.join("current"))?;
        while client.call(0).await? == before {
            ensure!(start.elapsed() < Duration::from_secs(60), "the new revision did not load");
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        Ok(start.elapsed())
    }
}
