pub mod certificates;
pub mod check;
pub mod http;
pub mod issuer;
pub mod peers;
mod process;
pub mod registry;
pub mod relay;
mod sidecar;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

pub use process::Process;
pub use sidecar::Sidecar;

pub const VETO: &str = env!("CARGO_BIN_EXE_veto");

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn time(text: &str) -> std::time::SystemTime {
    text.parse::<jiff::Timestamp>().unwrap().try_into().unwrap()
}

/// Polls until `probe` has a value. The limit is only there to end a test that would hang.
#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(value) = probe() {
            return value;
        }
        assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(3));
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

#[track_caller]
pub fn assert_holds(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "expected {part:?} in:\n{text}"));
}

/// A document with these rules, each given as what goes between its braces.
pub fn policy(rules: &[&str]) -> String {
    format!(
        "version: 1\nrules: [\n{}]\n",
        rules.iter().map(|rule| format!("  {{{rule}}},\n")).collect::<String>()
    )
    .replace("\n]\n", "\n ]\n")
}

/// A policy that allows one action to anyone.
pub fn allowing(action: &str) -> String {
    policy(&[&format!(
        "id: allow-{action}, effect: allow, subjects: '*', actions: {action}, resources: '*'"
    )])
}

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn expect(self, code: i32, parts: &[&str]) -> Self {
        assert_eq!(self.code, code, "{}{}", self.stdout, self.stderr);
        assert_holds(&format!("{}{}", self.stdout, self.stderr), parts);
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{self:?}"))
    }
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with the file `policy/main.yaml`.
    pub fn with_policy(text: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write("policy/main.yaml", text);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// Makes or replaces a link in one step.
    pub fn link(&self, name: &str, target: &str) {
        let temporary = self.path(&format!("{name}_tmp"));
        std::os::unix::fs::symlink(target, &temporary).unwrap();
        std::fs::rename(temporary, self.path(name)).unwrap();
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        // Nothing of the machine's own is used: no credential, no proxy, no build time.
        command.env("no_proxy", "*");
        command.env("DOCKER_CONFIG", self.path("docker")).env_remove("SOURCE_DATE_EPOCH");
        command
    }

    /// Runs a shell command here, with the built `veto` first on the path.
    pub fn shell(&self, script: &str) -> Ran {
        let path = format!(
            "{}:{}",
            Path::new(VETO).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        let identity =
            ["GIT_AUTHOR_NAME", "GIT_AUTHOR_EMAIL", "GIT_COMMITTER_NAME", "GIT_COMMITTER_EMAIL"]
                .map(|name| (name, "test"));
        Ran::of(
            self.command("sh")
                .args(["-ec", script])
                .env("PATH", path)
                .envs(identity)
                .env("GIT_CONFIG_GLOBAL", "/dev/null"),
        )
    }

    /// Bundles a policy that allows one action, with the action for its commit.
    pub fn bundle_allowing(&self, action: &str) -> Vec<u8> {
        self.write("bundled/remote.yaml", allowing(action));
        self.veto(&format!("bundle bundled --output bundled.tar.gz --commit {action}"))
            .expect(0, &[]);
        std::fs::read(self.path("bundled.tar.gz")).unwrap()
    }

    pub fn veto(&self, arguments: &str) -> Ran {
        self.shell(&format!("exec veto {arguments}"))
    }
}
