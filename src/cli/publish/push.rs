//! `veto push`

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::Duration;

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

use super::pack;
use crate::base::limits::MIB;
use crate::cli::output::{self, CommandError, Exit, WARN, paint};
use crate::fetch::Upload;
use crate::store::reference::{self, Target};
use crate::store::remote::push::{Pushed, push};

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
    let archive = artifact.layers.concat();
    let upload = Upload { progress: progress(archive.len()), bytes: archive.into() };
    let pushed = push(&reference, tag, &upload, &artifact.label, &args.pack.sources.settings());
    upload.progress.finish_and_clear();
    let Pushed { digest, replaced_serial } = pushed.map_err(|error| {
        CommandError::Usage(format!(
            "cannot push to {}: {error}; {}",
            args.destination,
            error.hint()
        ))
    })?;
    if let Some(replaced) = replaced_serial.filter(|_| artifact.label.serial < replaced_serial) {
        output::print_to_stderr(&format!(
            "{}: the tag had the serial {replaced}, and now has a lower one or none. With \
             --verify-key, running pods refuse it and new pods take it. Push a newer commit from \
             a clean checkout, or give a higher --serial.\n",
            paint(WARN, "warning")
        ));
    }
    output::print(&(reference.with(&Target::Digest(digest)) + "\n"))?;
    Ok(Exit::Ok)
}

/// A terminal gets a bar, and a CI log one line for a long upload. The bar counts what the system
/// has taken to send, so its clock shows that the rest goes on.
fn progress(size: usize) -> ProgressBar {
    if !std::io::stderr().is_terminal() {
        if size > MIB {
            output::print_to_stderr(&format!("uploading {}\n", HumanBytes(size as u64)));
        }
        return ProgressBar::hidden();
    }
    let template = "{spinner} uploading {wide_bar} {bytes}/{total_bytes} {elapsed}";
    let style = ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar());
    let bar = ProgressBar::new(size as u64).with_style(style);
    bar.enable_steady_tick(Duration::from_millis(200));
    bar
}
