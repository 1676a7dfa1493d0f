//! The process's own log, on stderr.

use std::io::IsTerminal;

use tracing::level_filters::LevelFilter;
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

/// Text on a terminal and JSON elsewhere, unless `json` says which. Lines are written by a thread
/// of their own and dropped if it falls behind, so a stalled reader blocks nothing. Dropping the
/// guard flushes them.
pub fn start(json: Option<bool>) -> WorkerGuard {
    let is_terminal = std::io::stderr().is_terminal();
    let (writer, guard) = NonBlockingBuilder::default()
        .buffered_lines_limit(2_048)
        .thread_name("veto-stderr")
        .finish(std::io::stderr());
    let layer = tracing_subscriber::fmt::layer().with_writer(writer).with_target(false);
    let layer = match json.unwrap_or(!is_terminal) {
        true => layer.json().flatten_event(true).boxed(),
        false => layer.with_ansi(is_terminal && std::env::var_os("NO_COLOR").is_none()).boxed(),
    };
    tracing_subscriber::registry()
        .with(layer)
        .with(Targets::new().with_target("veto", LevelFilter::INFO))
        .init();
    crate::threads::report_panics();
    guard
}
