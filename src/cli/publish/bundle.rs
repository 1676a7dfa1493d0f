//! `veto bundle`

use std::path::PathBuf;

use super::pack;
use crate::cli::output::{CommandError, Exit};
use crate::store::disk::{self, Durability};
use crate::store::names::is_bundle;

#[derive(clap::Args)]
pub struct Args {
    /// Policy and test files, folders, bundles, URLs or oci:// references; together they are one policy
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The .tar.gz to write
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    pack: pack::Flags,
}

pub fn run(args: &Args) -> Result<Exit, CommandError> {
    if !is_bundle(&args.output.to_string_lossy()) {
        return Err(CommandError::usage(
            "--output must end in .tar.gz or .tgz, by which Veto knows a bundle",
        ));
    }
    let Some(artifact) = args.pack.pack(&args.paths, None)? else { return Ok(Exit::Negative) };
    // A web server or a sidecar may be reading the old one.
    disk::replace(&args.output, &[&artifact.layers.concat()], 0o666, Durability::Synced).map_err(
        |error| CommandError::Usage(format!("cannot write {}: {error}", args.output.display())),
    )?;
    Ok(Exit::Ok)
}
