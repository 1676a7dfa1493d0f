//! `veto eval`

mod http;
mod remote;
mod request;

use std::path::PathBuf;

use jiff::Timestamp;

use super::answer::Answer;
use super::output::{self, CommandError, Exit, Format};
use super::values;
use crate::analysis::suite::Question;
use crate::proto::v1;

#[derive(clap::Args)]
pub struct Args {
    /// Policy files or folders, .tar.gz bundles, their URLs, or oci:// references
    #[arg(value_name = "PATH", required_unless_present = "server", conflicts_with = "server")]
    paths: Vec<PathBuf>,
    /// Show the roles, the rules that matched and what their conditions read
    #[arg(long)]
    explain: bool,
    /// Decide as of this time [default: now]
    #[arg(long, value_name = "TIME", value_parser = values::time, conflicts_with = "server")]
    at: Option<Timestamp>,
    /// The form of the output
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    request: request::Flags,
    #[command(flatten)]
    http: http::Flags,
    #[command(flatten)]
    remote: remote::Flags,
    #[command(flatten)]
    sources: super::sources::Flags,
}

impl Args {
    pub fn is_json(&self) -> bool {
        self.format == Format::Json
    }
}

pub fn run(args: &Args) -> Result<Exit, CommandError> {
    let request = args.request.request()?;
    let answer = match &args.remote.server {
        Some(address) => args
            .remote
            .ask(address, v1::AuthorizeRequest { explain: args.explain, ..request.into() })?
            .into(),
        None => {
            let question = args.http.request()?.map_or(Question::Direct(request), Question::Http);
            let engine = args.sources.open(&args.paths)?.engine()?;
            let outcome = question.ask(&engine, args.at.unwrap_or_else(Timestamp::now));
            Answer::new(
                &engine,
                outcome.map_err(|why| CommandError::Usage(why.to_string()))?,
                args.explain,
            )
        }
    };
    if args.is_json() {
        output::print_json(&answer)?;
    } else {
        output::print(&(answer.lines().join("\n") + "\n"))?;
    }
    Ok(Exit::ok_if(answer.allowed))
}
