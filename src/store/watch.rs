//! File events. They only say when to look: what is loaded is decided by scanning.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use notify::event::{AccessKind, AccessMode, ModifyKind, RenameMode};
use notify::{Config, Event, EventKind, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};

use super::listing::Listing;
use super::names::is_bundle;

/// How long a file that is open for writing holds a reload back after its last write.
const WRITER_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relevance {
    Unrelated,
    /// Scan again: a file, folder or link that may matter was created, removed or changed.
    Rescan,
    /// A policy file, or what looks like a temporary copy of one, was touched.
    Edit,
}

#[derive(Default)]
pub struct Watch {
    watcher: Option<RecommendedWatcher>,
    /// Each watched folder, and its inode when the watch was added. A watch follows the inode, so a
    /// folder that is replaced needs a new one.
    watched: BTreeMap<PathBuf, u64>,
    /// The policy's folders, in which an event on any file may matter. In the other watched
    /// folders, only events on the paths in `names` matter.
    folders: BTreeSet<PathBuf>,
    names: BTreeSet<PathBuf>,
    open_for_writing: BTreeMap<PathBuf, Instant>,
    pub renamed_onto: BTreeSet<PathBuf>,
    has_warned: bool,
}

impl Watch {
    pub fn new(on_event: Option<impl Fn(Event) + Send + 'static>) -> Self {
        // Do not subscribe to files being opened. A reload opens the files, so each reload would
        // trigger the next.
        let config =
            Config::default().with_event_kinds(EventKindMask::CORE | EventKindMask::ACCESS_CLOSE);
        let watcher = on_event.map(|on_event| {
            RecommendedWatcher::new(
                move |event: notify::Result<Event>| {
                    if let Ok(event) = event {
                        on_event(event);
                    }
                },
                config,
            )
        });
        let mut watch = Self::default();
        watch.watcher =
            watcher.and_then(|watcher| watcher.inspect_err(|error| watch.warn(error)).ok());
        watch
    }

    fn warn(&mut self, error: &notify::Error) {
        let is_gone = match &error.kind {
            notify::ErrorKind::Io(error) => error.kind() == std::io::ErrorKind::NotFound,
            kind => matches!(kind, notify::ErrorKind::PathNotFound),
        };
        if !is_gone && !std::mem::replace(&mut self.has_warned, true) {
            tracing::warn!(
                error = error.to_string(),
                "cannot watch for file events; changes are found by polling"
            );
        }
    }

    /// Watches what the listing depends on, and nothing else. Returns whether a watch was added.
    pub fn follow(&mut self, listing: &Listing) -> bool {
        self.folders = listing.folders.keys().cloned().collect();
        let files = listing.entries.iter().map(|entry| &entry.real);
        self.names = files
            .chain(listing.roots.values())
            .chain(listing.links.keys())
            .chain(&listing.absent)
            .cloned()
            .collect();
        let Some(mut watcher) = self.watcher.take() else { return false };
        let wanted: BTreeSet<&Path> = self
            .folders
            .iter()
            .map(PathBuf::as_path)
            .chain(self.names.iter().filter_map(|name| name.parent()))
            .collect();
        let wanted: BTreeMap<_, _> = wanted
            .into_iter()
            .filter_map(|path| Some((path.to_owned(), path.metadata().ok()?.ino())))
            .collect();
        for (path, _) in self.watched.extract_if(.., |path, inode| wanted.get(path) != Some(inode))
        {
            // This fails if the folder was deleted, but then its watch is gone already.
            let _ = watcher.unwatch(&path);
        }
        let before = self.watched.len();
        for (path, inode) in wanted {
            if self.watched.contains_key(&path) {
                continue;
            }
            match watcher.watch(&path, RecursiveMode::NonRecursive) {
                Ok(()) => self.watched.extend([(path, inode)]),
                Err(error) => self.warn(&error),
            }
        }
        self.watcher = Some(watcher);
        self.watched.len() > before
    }

    pub fn relevance(&mut self, event: &Event) -> Relevance {
        if event.need_rescan() {
            self.watched.clear();
            return Relevance::Edit;
        }
        event
            .paths
            .iter()
            .map(|path| self.relevance_of(path, event.kind))
            .max()
            .unwrap_or(Relevance::Unrelated)
    }

    fn relevance_of(&mut self, path: &Path, kind: EventKind) -> Relevance {
        let comes_or_goes = matches!(
            kind,
            EventKind::Create(_) | EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_))
        );
        // If a watched folder was created, removed or renamed, forget its inode, so that it is
        // watched afresh. Comparing inodes is not enough, as a new folder may reuse the number.
        let was_watched =
            comes_or_goes && self.watched.get_mut(path).map(|inode| *inode = 0).is_some();
        let is_named = self.names.contains(path);
        if !(is_named
            || was_watched
            || path.parent().is_some_and(|parent| self.folders.contains(parent)))
        {
            return Relevance::Unrelated;
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let is_policy = ((name.contains(".yaml") || name.contains(".yml"))
            && !name.ends_with(".swp"))
            || (is_named && (name.ends_with(".json") || is_bundle(&name)));
        match kind {
            EventKind::Modify(ModifyKind::Data(_)) if is_policy => {
                self.open_for_writing.insert(path.to_owned(), Instant::now());
            }
            EventKind::Access(AccessKind::Close(AccessMode::Write)) | EventKind::Remove(_) => {
                self.open_for_writing.remove(path);
            }
            EventKind::Modify(ModifyKind::Name(RenameMode::To)) if is_named => {
                self.renamed_onto.insert(path.to_owned());
            }
            _ => {}
        }
        match kind {
            _ if is_policy => Relevance::Edit,
            EventKind::Modify(ModifyKind::Metadata(_)) => Relevance::Rescan,
            _ if comes_or_goes || is_named => Relevance::Rescan,
            _ => Relevance::Unrelated,
        }
    }

    /// If a listed file was written to and is not yet closed, the time at which to stop waiting for
    /// its writer.
    pub fn writer_deadline(&mut self, listing: &Listing) -> Option<Instant> {
        self.open_for_writing.retain(|_, written| written.elapsed() < WRITER_TIMEOUT);
        let writes =
            listing.entries.iter().filter_map(|entry| self.open_for_writing.get(&entry.real));
        writes.max().map(|written| *written + WRITER_TIMEOUT)
    }
}
