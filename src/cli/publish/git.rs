//! What Git says of the files that go into a bundle.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Checkout {
    top: PathBuf,
}

impl Checkout {
    /// `None` outside a checkout, or without Git.
    pub fn around(file: &Path) -> Option<Self> {
        let top = git(file.canonicalize().ok()?.parent()?, &["rev-parse", "--show-toplevel"])?;
        Some(Self { top: top.trim_end_matches('\n').into() })
    }

    /// `HEAD`, if no tracked file has changed and Git tracks all of `files`. Other files that it does
    /// not track, such as an earlier bundle, do not count.
    pub fn clean_head(&self, files: &[PathBuf]) -> Option<String> {
        let changes = git(&self.top, &["status", "--porcelain", "--untracked-files=no"])?;
        let tracked = git(&self.top, &["ls-files", "-z", "--recurse-submodules"])?;
        let tracked: std::collections::HashSet<_> = tracked.split('\0').map(OsStr::new).collect();
        let is_tracked = |file: &PathBuf| {
            let real = file.canonicalize().unwrap_or_default();
            real.strip_prefix(&self.top).is_ok_and(|name| tracked.contains(name.as_os_str()))
        };
        if !changes.is_empty() || !files.iter().all(is_tracked) {
            return None;
        }
        Some(git(&self.top, &["rev-parse", "--verify", "HEAD"])?.trim().to_owned())
    }

    /// When it was committed, in seconds since 1970.
    pub fn time_of(&self, commit: &str) -> Option<u64> {
        let arguments =
            ["log", "-1", "--no-show-signature", "--format=%ct", "--end-of-options", commit, "--"];
        git(&self.top, &arguments)?.trim().parse().ok()
    }
}

fn git(folder: &Path, arguments: &[&str]) -> Option<String> {
    let mut command = Command::new("git");
    command.arg("--no-optional-locks").args(arguments).current_dir(folder).stdin(Stdio::null());
    let output = command.output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}
