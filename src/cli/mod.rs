//! The command line: one module for each command.

mod answer;
mod check;
mod diff;
mod eval;
mod explain;
mod health;
mod output;
mod plan;
mod plan_answer;
mod playground;
mod publish;
mod serve;
mod sources;
mod test;
mod values;
mod warnings;
mod webhook;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, ValueEnum};

use self::output::{CommandError, Exit};
use crate::analysis::suite;
use crate::policy::format;
use crate::yaml::{RecordSpec, json_schema};

/// An authorization sidecar: may this subject do this to that?
#[derive(Parser)]
#[command(
    name = "veto",
    version,
    after_help = "Exit codes: 0 fine or allowed; 1 denied, tests failed, or findings; \
        2 wrong usage; 3 invalid policy or test file."
)]
enum Command {
    /// Answer requests, and follow the policy as it changes
    Serve(Box<serve::Args>),
    /// Decide one request
    Eval(Box<eval::Args>),
    /// Print the SQL that selects the rows which a subject may act on
    Plan(Box<plan::Args>),
    /// Report errors, and warnings about rules that are dead, too broad or likely mistaken
    Check(check::Args),
    /// Run the *.test.yaml files
    Test(test::Args),
    /// Show what a change does to access
    Diff(diff::Args),
    /// Pack a policy that loads and passes its tests into a .tar.gz
    Bundle(publish::bundle::Args),
    /// Upload a policy that loads and passes its tests to an OCI registry
    Push(publish::push::Args),
    /// Have the Kubernetes API server refuse a ConfigMap whose policy is broken
    Webhook(webhook::Args),
    /// Explore a policy on a local web page
    Playground(playground::Args),
    /// Exit 0 if a running sidecar is ready, for an exec probe
    Health(health::Args),
    /// Print a JSON Schema for editors
    Schema {
        /// The kind of file
        #[arg(value_enum, default_value = "policy")]
        kind: SchemaKind,
    },
    /// Print completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum SchemaKind {
    Policy,
    Test,
}

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    let (result, as_json) = match Command::parse() {
        Command::Serve(args) => (serve::run(*args), false),
        Command::Eval(args) => (eval::run(&args), args.is_json()),
        Command::Plan(args) => (plan::run(&args), args.is_json()),
        Command::Check(args) => (check::run(&args), false),
        Command::Test(args) => (test::run(&args), args.is_json()),
        Command::Diff(args) => (diff::run(&args), args.is_json()),
        Command::Bundle(args) => (publish::bundle::run(&args), false),
        Command::Push(args) => (publish::push::run(&args), false),
        Command::Webhook(args) => (webhook::run(args), false),
        Command::Playground(args) => (playground::run(args), false),
        Command::Health(args) => (health::run(&args), false),
        Command::Schema { kind: SchemaKind::Policy } => (print_schema(&format::DOCUMENT), false),
        Command::Schema { kind: SchemaKind::Test } => {
            (print_schema(&suite::format::TEST_FILE), false)
        }
        Command::Completions { shell } => (print_completions(shell), false),
    };
    ExitCode::from(result.unwrap_or_else(|error| error.report(as_json)) as u8)
}

fn print_schema(spec: &RecordSpec) -> Result<Exit, CommandError> {
    output::print_json(&json_schema::of(spec))?;
    Ok(Exit::Ok)
}

fn print_completions(shell: clap_complete::Shell) -> Result<Exit, CommandError> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "veto", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Ok)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn every_serve_flag_has_its_variable() {
        let command = super::Command::command();
        let flags: Vec<_> = command
            .find_subcommand("serve")
            .unwrap()
            .get_arguments()
            .filter(|arg| arg.get_long().is_some())
            .collect();
        assert!(flags.len() > 10);
        for flag in flags {
            let expected =
                format!("VETO_{}", flag.get_long().unwrap().to_uppercase().replace('-', "_"));
            assert_eq!(flag.get_env(), Some(expected.as_ref()));
        }
    }
}
