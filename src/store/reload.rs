//! The thread that decides when the sources are read: on a change of files, or of a remote source.

use std::collections::BTreeSet;
use std::io;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::time::{Duration, Instant};

use super::listing::Listing;
use super::loader::{Attempt, Checks, Event, Loader};
use super::local;
use super::part::Parts;
use super::remote::follow::{Follower, Update};
use super::remote::settings::RemoteSettings;
use super::scan::{Expect, scan};
use super::source::Source;
use super::state::restore::restore;
use super::state::save::Saver;
use super::unread::{UnreadFiles, UnreadWatch};
use super::watch::{Relevance, Watch};
use crate::base::diagnostic::LoadError;

/// How long the start waits for remote sources, before it goes on with what was saved of them.
const FIRST_FETCH_TIMEOUT: Duration = Duration::from_secs(2);
/// How long files that are edited in place must stay as they are.
const DEBOUNCE: Duration = Duration::from_millis(150);
/// Some file systems store times in steps of up to two seconds, so a second edit within that time
/// may leave a file's stamp unchanged. Files that changed this recently are read again at the next
/// check.
const TIMESTAMP_GRANULARITY: Duration = Duration::from_secs(2);

#[derive(Debug, Clone)]
pub struct Options {
    pub sources: Vec<Source>,
    pub remote: RemoteSettings,
    pub poll_interval: Duration,
    pub fetch_interval: Duration,
    pub file_events: bool,
    pub checks: Checks,
    pub state_folder: Option<PathBuf>,
}

enum Wake {
    Event(notify::Event),
    /// The remote source at this position was polled.
    Polled(usize, Update),
    Now,
}

pub struct Handle {
    reloader: Sender<Wake>,
    followers: Vec<SyncSender<()>>,
}

impl Handle {
    /// Polls the remote sources, and reads the files again whatever their stamps say.
    pub fn reload(&self) {
        // The thread lives as long as the process.
        let _ = self.reloader.send(Wake::Now);
        for follower in &self.followers {
            // A full queue means that it is about to poll anyway.
            let _ = follower.try_send(());
        }
    }
}

struct Reloader<F> {
    options: Options,
    wakes: Receiver<Wake>,
    watch: Watch,
    loader: Loader<F>,
    /// They wait here, so that no offer changes between an attempt and its being applied.
    updates: Vec<(usize, Update)>,
    /// The listing that was last read.
    settled: Listing,
    must_read: bool,
    last_edit: Instant,
    unread: UnreadWatch,
}

/// Remote sources are followed for as long as the handle is kept.
pub fn spawn(options: Options, report: impl FnMut(Event) + Send + 'static) -> io::Result<Handle> {
    let (sender, wakes) = mpsc::channel();
    let mut loader = Loader::new(options.sources.clone(), options.checks, report);
    if let Some(folder) = &options.state_folder {
        let keys = options.remote.keys().map_err(io::Error::other)?;
        let restored = restore(folder, &options.sources, keys.as_ref());
        let servable = restored.provenance.is_some().then_some(&restored.parts);
        loader.use_state(Saver::new(folder.clone(), &options.sources, servable), restored);
    }
    let mut followers = Vec::new();
    for (position, source) in options.sources.iter().enumerate() {
        let Some(remote) = source.remote() else { continue };
        let follower = Follower {
            remote: remote.clone(),
            settings: options.remote.clone(),
            interval: options.fetch_interval,
            known: loader.offers.latest(position).cloned(),
        };
        let sender = sender.clone();
        followers.push(follower.spawn(move |it| drop(sender.send(Wake::Polled(position, it))))?);
    }
    let events = sender.clone();
    let has_files = followers.len() < options.sources.len();
    let on_event = move |event| drop(events.send(Wake::Event(event)));
    let mut reloader = Reloader {
        watch: Watch::new((options.file_events && has_files).then_some(on_event)),
        options,
        wakes,
        loader,
        updates: Vec::new(),
        settled: Listing::default(),
        must_read: true,
        last_edit: Instant::now(),
        unread: UnreadWatch::default(),
    };
    crate::threads::spawn("veto-reload", move || reloader.run())?;
    Ok(Handle { reloader: sender, followers })
}

impl<F: FnMut(Event)> Reloader<F> {
    fn run(&mut self) {
        self.await_first_polls();
        self.start();
        yield_to_requests();
        loop {
            self.settle();
            self.take_updates();
            self.loader.refresh(&self.settled);
            if let Some(warnings) = self.unread.update(&UnreadFiles::of(&self.settled)) {
                (self.loader.report)(Event::UnreadFiles(warnings));
            }
            self.must_read |= self.loader.has_lost_state();
            self.wait(Instant::now() + self.options.poll_interval);
        }
    }

    fn await_first_polls(&mut self) {
        let deadline = Instant::now() + FIRST_FETCH_TIMEOUT;
        while Instant::now() < deadline {
            let polled: BTreeSet<_> = self.updates.iter().map(|(position, _)| position).collect();
            if polled.len() == self.loader.offers.len() {
                return;
            }
            self.wait(deadline);
        }
    }

    /// The first load. Files that were written just before startup may still be incomplete. To save
    /// time, they are compiled during the wait for further edits. The result is reported only if
    /// the files are unchanged after that wait.
    fn start(&mut self) {
        let listing = self.scan();
        let quiet_at = Instant::now() + DEBOUNCE.saturating_sub(listing.age());
        let parts = local::read(&listing, self.loader.tests());
        let unchanged_while_read = self.scan().is_same(&listing);
        let was_quiet = quiet_at <= Instant::now() && listing.age() > DEBOUNCE;
        let attempt = self.attempt(parts);
        std::thread::sleep(quiet_at.saturating_duration_since(Instant::now()));
        self.wait(Instant::now());
        if unchanged_while_read
            && (was_quiet || self.scan().is_same(&listing))
            && self.watch.writer_deadline(&listing).is_none()
        {
            self.must_read = true;
            self.loader.apply(attempt, &listing);
            self.settled = listing;
        }
    }

    fn attempt(&mut self, local: Result<Parts, LoadError>) -> Option<Attempt> {
        self.take_updates();
        self.loader.attempt(local)
    }

    fn take_updates(&mut self) {
        for (position, update) in self.updates.drain(..) {
            self.loader.offers.update(position, update);
        }
    }

    /// Scans the files and updates the watches. If a watch was added it scans again, because a
    /// change made before the watch existed gives no event.
    fn scan(&mut self) -> Listing {
        let listing = scan(&self.options.sources, Expect::Policy);
        if self.watch.follow(&listing) {
            scan(&self.options.sources, Expect::Policy)
        } else {
            listing
        }
    }

    /// Returns at the deadline or at the first event that may matter, with the queue emptied.
    fn wait(&mut self, mut deadline: Instant) {
        loop {
            let relevance = match self
                .wakes
                .recv_timeout(deadline.saturating_duration_since(Instant::now()))
            {
                Ok(Wake::Event(event)) => self.watch.relevance(&event),
                Ok(Wake::Polled(position, update)) => {
                    self.must_read |= matches!(update, Update::Changed(_));
                    self.updates.push((position, update));
                    Relevance::Rescan
                }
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
            let parts = if Instant::now() < ready_at {
                self.wait(ready_at);
                None
            } else {
                Some(local::read(&listing, self.loader.tests()))
            };
            let again = self.scan();
            if !again.is_same(&listing) {
                listing = again;
                seen_at = Instant::now();
            } else if let Some(parts) = parts {
                self.watch.renamed_onto.clear();
                self.must_read = parts.is_err() || listing.age() < TIMESTAMP_GRANULARITY;
                self.settled = listing;
                let attempt = self.attempt(parts);
                return self.loader.apply(attempt, &self.settled);
            }
        }
        self.watch.renamed_onto.clear();
        self.settled.others = listing.others;
    }
}

/// Lowers this thread's priority, so that on a shared core long work gives way to requests. It
/// does not use idle priority, because an emergency deny must load even when the core is fully
/// busy.
pub fn yield_to_requests() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), 10);
}
