//! The thread that turns changes on disk into revisions, each whole or not at all.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use super::listing::Listing;
use super::scan::{Expect, scan};
use super::snapshot::{Snapshot, Tests};
use super::unread::{UnreadFiles, UnreadWatch};
use super::watch::{Relevance, Watch};
use crate::analysis::suite;
use crate::analysis::warnings::Warning;
use crate::base::diagnostic::LoadError;
use crate::base::source::revision;
use crate::engine::Engine;

/// How long files that are edited in place must stay as they are.
const DEBOUNCE: Duration = Duration::from_millis(150);
/// Some file systems store times in steps of up to two seconds, so a second edit within that time
/// may leave a file's stamp unchanged. Files that changed this recently are read again at the next
/// check.
const TIMESTAMP_GRANULARITY: Duration = Duration::from_secs(2);

#[derive(Debug, Clone)]
pub struct Options {
    pub paths: Vec<PathBuf>,
    pub poll_interval: Duration,
    pub file_events: bool,
    pub require_tests: bool,
}

pub enum Event {
    /// A new revision, or a new error.
    Loaded(Box<Result<Engine, LoadError>>),
    /// Other files than before look like policy and are not read. It holds a warning for each.
    UnreadFiles(Vec<Warning>),
}

enum Wake {
    Event(notify::Event),
    Now,
}

#[derive(Clone)]
pub struct Handle(Sender<Wake>);

impl Handle {
    /// Reads the files again, whatever their stamps say.
    pub fn reload(&self) {
        // The thread lives as long as the process.
        let _ = self.0.send(Wake::Now);
    }
}

struct Reloader<F> {
    options: Options,
    wakes: Receiver<Wake>,
    watch: Watch,
    report: F,
    /// The listing that was last read.
    settled: Listing,
    /// A digest of what was last read, or why it could not be.
    last_read: Option<Result<String, LoadError>>,
    must_read: bool,
    last_edit: Instant,
    unread: UnreadWatch,
}

pub fn spawn(
    options: Options,
    report: impl FnMut(Event) + Send + 'static,
) -> std::io::Result<Handle> {
    let (sender, wakes) = mpsc::channel();
    let events = sender.clone();
    let watch = Watch::new(
        options.file_events.then_some(move |event| drop(events.send(Wake::Event(event)))),
    );
    let mut reloader = Reloader {
        options,
        wakes,
        watch,
        report,
        settled: Listing::default(),
        last_read: None,
        must_read: true,
        last_edit: Instant::now(),
        unread: UnreadWatch::default(),
    };
    crate::threads::spawn("veto-reload", move || reloader.run())?;
    Ok(Handle(sender))
}

impl<F: FnMut(Event)> Reloader<F> {
    fn run(&mut self) {
        self.start();
        yield_to_requests();
        loop {
            self.settle();
            if let Some(warnings) = self.unread.update(&UnreadFiles::of(&self.settled)) {
                (self.report)(Event::UnreadFiles(warnings));
            }
            self.wait(Instant::now() + self.options.poll_interval);
        }
    }

    /// The first load. Files that were written just before startup may still be incomplete. To save
    /// time, they are compiled during the wait for further edits. The result is reported only if
    /// the files are unchanged after that wait.
    fn start(&mut self) {
        let listing = self.scan();
        let quiet_at = Instant::now() + DEBOUNCE.saturating_sub(listing.age());
        let snapshot = Snapshot::read(&listing, self.tests());
        let digest = digest(&snapshot);
        let unchanged_while_read = self.scan().is_same(&listing);
        let was_quiet = quiet_at <= Instant::now() && listing.age() > DEBOUNCE;
        let compiled = snapshot.and_then(|snapshot| self.compile(&snapshot));
        std::thread::sleep(quiet_at.saturating_duration_since(Instant::now()));
        self.wait(Instant::now());
        if unchanged_while_read
            && (was_quiet || self.scan().is_same(&listing))
            && self.watch.writer_deadline(&listing).is_none()
        {
            self.must_read = true;
            self.last_read = Some(digest);
            self.settled = listing;
            (self.report)(Event::Loaded(Box::new(compiled)));
        }
    }

    /// Scans the files and updates the watches. If a watch was added it scans again, because a
    /// change made before the watch existed gives no event.
    fn scan(&mut self) -> Listing {
        let listing = scan(&self.options.paths, Expect::Policy);
        if self.watch.follow(&listing) {
            scan(&self.options.paths, Expect::Policy)
        } else {
            listing
        }
    }

    fn tests(&self) -> Tests {
        if self.options.require_tests { Tests::Read } else { Tests::Skip }
    }

    /// Returns at the deadline or at the first event that may matter, with the queue emptied.
    fn wait(&mut self, mut deadline: Instant) {
        loop {
            let relevance = match self
                .wakes
                .recv_timeout(deadline.saturating_duration_since(Instant::now()))
            {
                Ok(Wake::Event(event)) => self.watch.relevance(&event),
                Ok(Wake::Now) => {
                    self.must_read = true;
                    Relevance::Rescan
                }
                Err(RecvTimeoutError::Timeout) => return,
                Err(RecvTimeoutError::Disconnected) => {
                    return std::thread::sleep(deadline.saturating_duration_since(Instant::now()));
                }
            };
            if relevance == Relevance::Edit {
                self.must_read = true;
                self.last_edit = Instant::now();
            }
            if relevance > Relevance::Unrelated {
                // The events of one rename or one save come within a moment of each other.
                deadline = deadline.min(Instant::now() + Duration::from_millis(1));
            }
        }
    }

    /// Returns once what is on disk has been read and reported.
    fn settle(&mut self) {
        let mut listing = self.scan();
        let mut seen_at = Instant::now();
        while self.must_read || !listing.is_same(&self.settled) {
            let is_whole = listing.is_same(&self.settled)
                || listing.is_atomic_swap_from(&self.settled, &self.watch.renamed_onto);
            let quiet_at = if is_whole { seen_at } else { seen_at.max(self.last_edit) + DEBOUNCE };
            let ready_at = self
                .watch
                .writer_deadline(&listing)
                .map_or(quiet_at, |deadline| deadline.max(quiet_at));
            let snapshot = if Instant::now() < ready_at {
                self.wait(ready_at);
                None
            } else {
                Some(Snapshot::read(&listing, self.tests()))
            };
            let again = self.scan();
            if !again.is_same(&listing) {
                listing = again;
                seen_at = Instant::now();
            } else if let Some(snapshot) = snapshot {
                self.watch.renamed_onto.clear();
                self.must_read = snapshot.is_err() || listing.age() < TIMESTAMP_GRANULARITY;
                self.settled = listing;
                return self.compile_if_changed(snapshot);
            }
        }
        self.watch.renamed_onto.clear();
        self.settled.others = listing.others;
    }

    fn compile_if_changed(&mut self, snapshot: Result<Snapshot, LoadError>) {
        let digest = Some(digest(&snapshot));
        if digest != self.last_read {
            self.last_read = digest;
            let compiled = snapshot.and_then(|snapshot| self.compile(&snapshot));
            (self.report)(Event::Loaded(Box::new(compiled)));
        }
    }

    /// A panic here is the revision's fault, and is reported as any other is.
    fn compile(&self, snapshot: &Snapshot) -> Result<Engine, LoadError> {
        let first = snapshot.policy.first().map(|file| file.path.clone()).unwrap_or_default();
        let require_tests = self.options.require_tests;
        let compile = || {
            let engine = Engine::compile(&snapshot.policy)?;
            if require_tests {
                suite::require_passing(&engine, &snapshot.tests, &first, jiff::Timestamp::now())?;
            }
            Ok(engine)
        };
        std::panic::catch_unwind(compile).unwrap_or_else(|_| {
            let error = crate::base::diagnostic::TextError::new(
                "Veto failed while compiling the policy",
                "this is a bug in Veto: please report it",
            );
            Err(LoadError::about_file(&first, error))
        })
    }
}

fn digest(snapshot: &Result<Snapshot, LoadError>) -> Result<String, LoadError> {
    snapshot
        .as_ref()
        .map(|snapshot| revision(&snapshot.policy) + &revision(&snapshot.tests))
        .map_err(Clone::clone)
}

/// Lowers this thread's priority, so that on a shared core long work gives way to requests. It
/// does not use idle priority, because an emergency deny must load even when the core is fully
/// busy.
pub fn yield_to_requests() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), 10);
}
