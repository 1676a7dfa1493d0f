//! Background work that is never silently gone. After a panic it starts again, or the process ends.
//!
//! A sidecar without its reloader or its key sets would look healthy, and enforce what is no
//! longer true.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;
use std::{io, process, thread};

use crate::base::limits::STACK_BYTES;

/// Keeps work that panics at once from taking a whole core.
const RESTART_DELAY: Duration = Duration::from_secs(1);
/// How long the two logs get to write their last lines.
const EXIT_DELAY: Duration = Duration::from_millis(250);
/// What Rust itself exits with after a panic.
const PANIC_EXIT_CODE: i32 = 101;
/// How the names of the threads start that libraries run for as long as the process lives.
const LIBRARY_THREADS: [&str; 2] = ["notify-rs", "veto-stderr"];

/// Runs `work` on a thread of its own, and again after each panic, until it returns.
pub fn spawn(name: &'static str, mut work: impl FnMut() + Send + 'static) -> io::Result<()> {
    let supervise = move || {
        while catch_unwind(AssertUnwindSafe(&mut work)).is_err() {
            tracing::error!(thread = name, "a background thread failed, and starts again");
            thread::sleep(RESTART_DELAY);
        }
    };
    spawn_once(name, supervise)
}

/// Runs one piece of work, whose caller notices if it panics.
pub fn spawn_once(name: &'static str, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    thread::Builder::new().name(name.into()).stack_size(STACK_BYTES).spawn(work).map(drop)
}

/// Runs a task that the process cannot do without. A task cannot start again, so a panic in it
/// ends the process.
pub fn spawn_task(name: &'static str, task: impl Future<Output = ()> + Send + 'static) {
    let running = tokio::spawn(task);
    tokio::spawn(async move {
        if running.await.is_err_and(|error| error.is_panic()) {
            end_process(name);
        }
    });
}

/// Logs each panic. One on a library's thread, which Veto cannot start again, ends the process.
pub fn report_panics() {
    std::panic::set_hook(Box::new(|panic| {
        // The panic's own message could quote a request.
        let at = panic.location().map(ToString::to_string);
        tracing::error!(at, "internal error; please report it");
        let current = thread::current();
        let name = current.name().unwrap_or_default();
        if LIBRARY_THREADS.iter().any(|start| name.starts_with(start)) {
            end_process(name);
        }
    }));
}

fn end_process(failed: &str) -> ! {
    tracing::error!(thread = failed, "background work failed, so the process ends");
    thread::sleep(EXIT_DELAY);
    process::exit(PANIC_EXIT_CODE)
}

#[cfg(test)]
mod tests;
