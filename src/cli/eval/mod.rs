//! `veto eval`

mod remote;
mod request;

use std::collections::BTreeMap;
use std::path::PathBuf;

use jiff::Timestamp;
use serde::Serialize;

use super::output::{self, BAD, CommandError, Exit, FAINT, GOOD, WARN, paint};
use super::{explain, values};
use crate::base::text::{list, printable};
use crate::engine::request::Request;
use crate::engine::trace::Trace;
use crate::engine::{Call, Engine};
use crate::proto::{convert, v1};

#[derive(clap::Args)]
pub struct Args {
    /// Policy files, or folders of them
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
    remote: remote::Flags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Args {
    pub fn is_json(&self) -> bool {
        self.format == Format::Json
    }
}

/// The same whether it was decided here or by a sidecar.
#[derive(Serialize)]
pub struct Answer {
    pub allowed: bool,
    pub cause: String,
    pub rule_id: Option<String>,
    reason: Option<String>,
    metadata: BTreeMap<String, String>,
    revision: Option<String>,
    missing_attributes: Vec<String>,
    dry_run: Option<Flip>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<Trace>,
}

#[derive(Serialize)]
struct Flip {
    allowed: bool,
    rule_id: String,
}

impl From<v1::AuthorizeResponse> for Answer {
    fn from(response: v1::AuthorizeResponse) -> Self {
        let given = |text: String| (!text.is_empty()).then_some(text);
        Self {
            allowed: response.allowed,
            cause: response.cause().as_str_name().trim_start_matches("CAUSE_").to_ascii_lowercase(),
            rule_id: given(response.rule_id),
            reason: given(response.reason),
            metadata: response.metadata,
            revision: given(response.revision),
            missing_attributes: response.missing_attributes,
            dry_run: response
                .dry_run
                .map(|flip| Flip { allowed: flip.allowed, rule_id: flip.rule_id }),
            trace: response.trace.and_then(convert::from_struct),
        }
    }
}

impl Answer {
    pub fn decide(engine: &Engine, request: &Request, mut call: Call, explain: bool) -> Self {
        let decision = engine.decide_in(request, &mut call);
        let trace = explain.then(|| engine.explain(request, &decision, &mut call));
        Self { trace, ..convert::response(decision, engine.revision()).into() }
    }

    pub fn lines(&self) -> Vec<String> {
        let verdict = if self.allowed { paint(GOOD, "ALLOW") } else { paint(BAD, "DENY") };
        let by_rule = self
            .rule_id
            .as_ref()
            .map(|id| format!("by the rule {} ", printable(id)))
            .unwrap_or_default();
        let mut lines =
            vec![format!("{verdict} {by_rule}{}", paint(FAINT, format!("({})", self.cause)))];
        let mut field = |name: &str, value: &str| {
            lines.push(format!("  {}: {}", paint(FAINT, name), printable(value)))
        };
        self.reason.iter().for_each(|reason| field("reason", reason));
        self.metadata.iter().for_each(|(key, value)| field(key, value));
        if !self.missing_attributes.is_empty() {
            field("missing attributes", &list(&self.missing_attributes));
        }
        lines.extend(self.dry_run.iter().map(|flip| {
            format!(
                "  {}: the rule {} would {} this",
                paint(WARN, "dry run"),
                printable(&flip.rule_id),
                if flip.allowed { "allow" } else { "deny" }
            )
        }));
        let reached_rules = !["ambiguous_path", "invalid_request"].contains(&self.cause.as_str());
        lines.extend(self.trace.iter().filter(|_| reached_rules).flat_map(explain::lines));
        lines
    }
}

pub fn run(args: &Args) -> Result<Exit, CommandError> {
    let request = args.request.request()?;
    let answer = match &args.remote.server {
        Some(address) => args
            .remote
            .ask(address, v1::AuthorizeRequest { explain: args.explain, ..request.into() })?
            .into(),
        None => Answer::decide(
            &Engine::load(&args.paths)?,
            &request,
            Call::at(args.at.unwrap_or_else(Timestamp::now)),
            args.explain,
        ),
    };
    if args.is_json() {
        output::print_json(&answer)
    } else {
        output::print(&(answer.lines().join("\n") + "\n"))
    }?;
    Ok(Exit::ok_if(answer.allowed))
}
