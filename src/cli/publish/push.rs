//! `veto push`

use std::io::IsTerminal;
use std::path::PathBuf;

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

use super::pack;
use crate::base::limits::MIB;
use crate::cli::output::{self, CommandError, Exit};
use crate::fetch::Upload;
use crate::store::reference::{self, Target};
use crate::store::remote::push::push;

#[derive(clap::Args)]
pub struct Args {
    /// Policy and test files, folders, bundles, URLs or oci:// references; together they are one policy
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// With no tag it is uploaded by its digest, so that it can be signed before a tag moves
    #[arg(value_name = "oci://REGISTRY/REPOSITORY[:TAG]")]
    destination: String,
    #[command(flatten)]
    pack: pack::Flags,
}

pub fn run(args: &Args) -> Result<Exit, CommandError> {
    let (reference, target) = reference::parse(&args.destination).map_err(CommandError::usage)?;
    let tag = match &target {
        None => None,
        Some(Target::Tag(tag)) => Some(tag.as_str()),
        Some(Target::Digest(_)) => {
            return Err(CommandError::usage(
                "a push cannot choose its digest: give a tag, or none",
            ));
        }
    };
    let Some(artifact) = args.pack.pack(&args.paths, Some(&reference.repository))? else {
        return Ok(Exit::Negative);
    };
    if artifact.label.serial.is_none() {
        output::print_to_stderr(
            "note: a sidecar with --verify-key refuses a bundle without a serial once it has had \
             one with: push from a clean checkout, or give --serial\n",
        );
    }
    let archive = artifact.layers.concat();
    let upload = Upload { progress: progress(archive.len()), bytes: archive.into() };
    let commit = artifact.label.commit.as_deref();
    let pushed = push(&reference, tag, &upload, commit, &args.pack.sources.settings());
    upload.progress.finish_and_clear();
    let digest = pushed.map_err(|error| {
        CommandError::Usage(format!(
            "cannot push to {}: {error}; {}",
            args.destination,
            error.hint()
        ))
    })?;
    output::print(&(reference.with(&Target::Digest(digest)) + "\n"))?;
    Ok(Exit::Ok)
}

/// A long upload gets a bar on a terminal, and one line in a CI log.
fn progress(size: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("uploading {wide_bar} {bytes}/{total_bytes} {eta}");
    let Some(style) = style.ok().filter(|_| size > MIB) else { return ProgressBar::hidden() };
    if !std::io::stderr().is_terminal() {
        output::print_to_stderr(&format!("uploading {}\n", HumanBytes(size as u64)));
    }
    ProgressBar::new(size as u64).with_style(style)
}
