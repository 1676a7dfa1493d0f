//! `veto serve`

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;
use clap::builder::BoolishValueParser;

use super::output::{CommandError, Exit};
use super::values;
use crate::observe::logging;
use crate::observe::redact::Redaction;
use crate::server::net::address::Address;
use crate::server::net::tls::TlsFiles;
use crate::server::{self, Config, LogDecisions, Recording, Requirements};
use crate::store::loader::Checks;
use crate::store::reload;
use crate::store::source::Source;
use crate::tokens::packed;

#[derive(clap::Args)]
pub struct Args {
    /// Policy files or folders, .tar.gz bundles, their URLs, or oci:// references
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// Where to serve gRPC (Authorize and Envoy's Check): HOST:PORT or unix:PATH; repeatable
    #[arg(
        long,
        env = "VETO_GRPC",
        value_name = "ADDR",
        default_value = "127.0.0.1:9191",
        value_delimiter = ',',
        help_heading = "Listeners"
    )]
    grpc: Vec<Address>,
    /// Where to serve AuthZEN and the checks for HTTP proxies; repeatable [default: off]
    #[arg(
        long,
        env = "VETO_HTTP",
        value_name = "ADDR",
        value_delimiter = ',',
        help_heading = "Listeners"
    )]
    http: Vec<Address>,
    /// Where to serve /healthz, /readyz, /metrics and /status
    #[arg(
        long,
        env = "VETO_ADMIN",
        value_name = "ADDR",
        default_value = "127.0.0.1:9192",
        help_heading = "Listeners"
    )]
    admin: Address,
    /// The permissions of Unix sockets, in octal
    #[arg(long, env = "VETO_SOCKET_MODE", value_name = "MODE", default_value = "660", value_parser = socket_mode, help_heading = "Listeners")]
    socket_mode: u32,
    /// A certificate chain in PEM form; turns TLS on for --grpc and --http over TCP
    #[arg(
        long,
        env = "VETO_TLS_CERT",
        value_name = "FILE",
        requires = "tls_key",
        help_heading = "Listeners"
    )]
    tls_cert: Option<PathBuf>,
    /// That certificate's private key
    #[arg(
        long,
        env = "VETO_TLS_KEY",
        value_name = "FILE",
        requires = "tls_cert",
        help_heading = "Listeners"
    )]
    tls_key: Option<PathBuf>,
    /// Require client certificates from these authorities
    #[arg(
        long,
        env = "VETO_TLS_CLIENT_CA",
        value_name = "FILE",
        requires = "tls_cert",
        help_heading = "Listeners"
    )]
    tls_client_ca: Option<PathBuf>,
    /// The base URL for AuthZEN's metadata document [default: from the request]
    #[arg(long, env = "VETO_PUBLIC_URL", value_name = "URL", help_heading = "Listeners")]
    public_url: Option<String>,
    /// Threads that answer requests; each connection stays on one
    #[arg(long, env = "VETO_THREADS", value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Listeners")]
    threads: u16,
    /// Ask clients to connect again after about this long, so that new replicas get traffic [default: never]
    #[arg(long, env = "VETO_MAX_CONNECTION_AGE", value_name = "TIME", value_parser = values::interval, help_heading = "Listeners")]
    max_connection_age: Option<Duration>,
    /// How long to keep answering after SIGTERM, with readiness off
    #[arg(long, env = "VETO_SHUTDOWN_GRACE", value_name = "TIME", default_value = "2s", value_parser = values::duration, help_heading = "Listeners")]
    shutdown_grace: Duration,

    /// How often to look for changes that gave no file event
    #[arg(long, env = "VETO_POLL_INTERVAL", value_name = "TIME", default_value = "5s", value_parser = values::interval, help_heading = "Policy")]
    poll_interval: Duration,
    /// Use no file events, and find changes by polling alone
    #[arg(long, env = "VETO_NO_WATCH", value_parser = BoolishValueParser::new(), help_heading = "Policy")]
    no_watch: bool,
    /// Save each good revision here, and serve it at a start when the sources give none
    #[arg(long, env = "VETO_STATE_DIR", value_name = "DIR", help_heading = "Policy")]
    state_dir: Option<PathBuf>,
    /// Refuse a revision whose own tests fail, or that has none
    #[arg(long, env = "VETO_REQUIRE_TESTS", value_parser = BoolishValueParser::new(), help_heading = "Policy")]
    require_tests: bool,
    /// At start, stay unready until every key set has loaded once
    #[arg(long, env = "VETO_REQUIRE_KEYS", value_parser = BoolishValueParser::new(), help_heading = "Policy")]
    require_keys: bool,
    /// How often to fetch key sets from their URLs
    #[arg(long, env = "VETO_JWKS_REFRESH", value_name = "TIME", default_value = "5m", value_parser = values::interval, help_heading = "Policy")]
    jwks_refresh: Duration,
    /// At the proxy doors, let through what the rules deny, and log it
    #[arg(long, env = "VETO_DRY_RUN", value_parser = BoolishValueParser::new(), help_heading = "Policy")]
    dry_run: bool,

    /// Which decisions to log
    #[arg(
        long,
        env = "VETO_LOG_DECISIONS",
        value_name = "WHICH",
        value_enum,
        default_value = "denials",
        help_heading = "Logs"
    )]
    log_decisions: LogDecisions,
    /// The file to append decisions to, reopened on SIGHUP [default: stdout]
    #[arg(long, env = "VETO_DECISION_LOG", value_name = "FILE", help_heading = "Logs")]
    decision_log: Option<PathBuf>,
    /// Log the values of attributes, headers and query parameters, except what looks like a credential
    #[arg(long, env = "VETO_LOG_ATTRIBUTES", value_parser = BoolishValueParser::new(), help_heading = "Logs")]
    log_attributes: bool,
    /// Leave this attribute out of the log, as in subject.email; repeatable
    #[arg(long, env = "VETO_LOG_MASK", value_name = "PATH", value_delimiter = ',', value_parser = mask, help_heading = "Logs")]
    log_mask: Vec<String>,
    /// Deny an allow under an `audit` rule unless its log line is written first
    #[arg(long, env = "VETO_AUDIT_STRICT", value_parser = BoolishValueParser::new(), help_heading = "Logs")]
    audit_strict: bool,
    /// The form of the log on stderr [default: text on a terminal, else json]
    #[arg(long, env = "VETO_LOG_FORMAT", value_name = "FORMAT", value_enum, help_heading = "Logs")]
    log_format: Option<LogFormat>,

    /// How often to poll each URL and registry
    #[arg(long, env = "VETO_FETCH_INTERVAL", value_name = "TIME", default_value = "10s", value_parser = values::interval, help_heading = "Remote sources")]
    fetch_interval: Duration,
    /// Allow nothing once a remote source has not confirmed the policy for this long [default: keep serving]
    #[arg(long, env = "VETO_MAX_SOURCE_AGE", value_name = "TIME", value_parser = values::interval, help_heading = "Remote sources")]
    max_source_age: Option<Duration>,
    #[command(flatten)]
    sources: super::sources::Flags,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

fn socket_mode(text: &str) -> Result<u32, &'static str> {
    u32::from_str_radix(text.trim_start_matches("0o"), 8)
        .ok()
        .filter(|mode| *mode <= 0o777)
        .ok_or("write it in octal, as in 660")
}

/// Parses a `--log-mask` path. A mask that could never match is refused, because the value that it
/// was meant to hide would be logged with no warning.
fn mask(text: &str) -> Result<String, &'static str> {
    let text = text.strip_prefix("request.").unwrap_or(text);
    let (root, rest) = text.split_once('.').unwrap_or((text, "*"));
    // Accept both `subject.email`, as in a condition, and `subject.attributes.email`, as in a log
    // line.
    let rest = rest
        .strip_prefix("attributes.")
        .filter(|_| root != "environment")
        .unwrap_or(if rest == "attributes" { "*" } else { rest });
    match (root, rest) {
        ("subject" | "resource", "id" | "type" | "roles") => {
            Err("ids, types and roles are always logged; only attributes can be masked")
        }
        ("subject" | "resource" | "environment" | "*", _)
            if rest
                .split('.')
                .all(|step| !step.is_empty() && (step == "*" || !step.contains('*'))) =>
        {
            Ok(format!("{root}.{rest}"))
        }
        _ => Err(
            "write a path such as subject.email or environment.headers.x-user, where * stands for one whole name",
        ),
    }
}

/// A safeguard that guards nothing should not pass in silence.
fn check_remote_flags(args: &Args, sources: &[Source]) -> Result<(), CommandError> {
    if sources.iter().any(|source| source.remote().is_some()) {
        if args.max_source_age.is_some_and(|age| age <= args.fetch_interval) {
            let why = "--max-source-age must be longer than --fetch-interval, or it would pass between two polls";
            return Err(CommandError::usage(why));
        }
        return Ok(());
    }
    if args.max_source_age.is_some() {
        tracing::warn!("--max-source-age does nothing, as no source is a URL or in a registry");
    }
    if !args.sources.settings().key_files.is_empty() {
        tracing::warn!("--verify-key does nothing, as no source is in a registry");
    }
    Ok(())
}

pub fn run(args: Args) -> Result<Exit, CommandError> {
    let _flush_on_exit = logging::start(args.log_format.map(|format| format == LogFormat::Json));
    let sources = args.sources.parse(&args.paths)?;
    check_remote_flags(&args, &sources)?;
    let redaction = Redaction { attributes: args.log_attributes, masks: args.log_mask };
    let config = Config {
        reload: reload::Options {
            sources,
            remote: args.sources.settings(),
            fetch_interval: args.fetch_interval,
            state_folder: args.state_dir,
            poll_interval: args.poll_interval,
            file_events: !args.no_watch,
            checks: Checks { require_tests: args.require_tests, key_sets: packed::check },
        },
        grpc: args.grpc,
        http: args.http,
        admin: args.admin,
        socket_mode: args.socket_mode,
        tls: args.tls_cert.zip(args.tls_key).map(|(certificate, key)| TlsFiles {
            certificate,
            key,
            client_ca: args.tls_client_ca,
        }),
        public_url: args.public_url,
        threads: args.threads.into(),
        max_connection_age: args.max_connection_age,
        key_refresh: args.jwks_refresh,
        requirements: Requirements { keys: args.require_keys, max_source_age: args.max_source_age },
        recording: Recording {
            decisions: args.log_decisions,
            redaction,
            audit_strict: args.audit_strict,
            dry_run: args.dry_run,
        },
        decision_log: args.decision_log.filter(|path| path.as_os_str() != "-"),
        shutdown_grace: args.shutdown_grace,
    };
    server::run(config)?;
    Ok(Exit::Ok)
}
