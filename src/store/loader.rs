//! Turning what the sources give into revisions, each whole or not at all.

use std::sync::Arc;

use jiff::Timestamp;

use super::freshness::Freshness;
use super::git_sync::Checkout;
use super::listing::Listing;
use super::local::Tests;
use super::offers::Offers;
use super::part::{Part, Parts};
use super::provenance::Provenance;
use super::remote::follow::Fetched;
use super::snapshot::Snapshot;
use super::source::Source;
use super::state::restore::Restored;
use super::state::save::Saver;
use crate::analysis::warnings::Warning;
use crate::base::diagnostic::LoadError;
use crate::base::text::printable;
use crate::engine::Engine;

pub enum Event {
    Loaded(Box<Loaded>),
    /// The revision in force now comes from another commit or download.
    Relabelled(Provenance),
    Refused(LoadError),
    /// What was refused is gone, and the revision in force stays.
    Mended,
    /// A remote source is slow to answer for the first time.
    Waiting,
    /// Other files than before look like policy and are not read. It holds a warning for each.
    UnreadFiles(Vec<Warning>),
    /// Whether the revision in force could not be saved.
    Unsaved(bool),
}

pub struct Loaded {
    pub engine: Engine,
    pub provenance: Provenance,
    /// About files in bundles that look like policy and are not read.
    pub warnings: Vec<Warning>,
}

/// What came of reading the sources once. Nothing changes until it is applied.
pub struct Attempt {
    candidate: Option<Candidate>,
    /// Of the files, or why they could not be read.
    digest: Result<String, LoadError>,
    /// `None` if the digest is that of the last attempt.
    compiled: Option<Result<Loaded, LoadError>>,
}

struct Candidate {
    parts: Parts,
    provenance: Provenance,
}

/// What a revision must pass, beyond compiling.
#[derive(Debug, Clone, Copy)]
pub struct Checks {
    pub require_tests: bool,
    pub key_sets: fn(&Engine) -> Result<(), LoadError>,
}

pub struct Loader<F> {
    sources: Vec<Source>,
    checks: Checks,
    pub report: F,
    pub offers: Offers,
    saver: Option<Saver>,
    /// The saved revision, until some revision is in force.
    fallback: Option<Candidate>,
    in_force: Option<Provenance>,
    /// What the last attempt read, whether or not it loaded.
    last_read: Option<Provenance>,
    last_digest: Option<Result<String, LoadError>>,
    /// Why the last attempt did not load.
    refusal: Option<LoadError>,
    reported_error: Option<LoadError>,
}

impl<F: FnMut(Event)> Loader<F> {
    pub fn new(sources: Vec<Source>, checks: Checks, report: F) -> Self {
        Self {
            offers: Offers::new(&sources),
            sources,
            checks,
            report,
            saver: None,
            fallback: None,
            in_force: None,
            last_read: None,
            last_digest: None,
            refusal: None,
            reported_error: None,
        }
    }

    pub fn use_state(&mut self, saver: Saver, Restored { parts, provenance }: Restored) {
        self.saver = Some(saver);
        self.offers.raise_floors(&parts);
        let Some(provenance) = provenance else { return };
        for ((position, part), origin) in parts.iter().zip(&provenance.origins) {
            if let Part::Packed(artifact) = part {
                let freshness = Arc::clone(&origin.freshness);
                self.offers
                    .start_from(*position, Fetched { artifact: Arc::clone(artifact), freshness });
            }
        }
        self.fallback = Some(Candidate { parts, provenance });
    }

    pub fn tests(&self) -> Tests {
        if self.checks.require_tests { Tests::Read } else { Tests::Skip }
    }

    /// Whether the sources should be read again, to save them once more.
    pub fn has_lost_state(&self) -> bool {
        self.saver.as_ref().is_some_and(Saver::is_lost)
    }

    /// `None` while a remote source has given nothing.
    pub fn attempt(&self, local: Result<Parts, LoadError>) -> Option<Attempt> {
        let mut candidate = None;
        let snapshot = match local {
            Err(error) => Err(error),
            Ok(mut parts) => {
                parts.extend(self.offers.parts()?);
                let snapshot = Snapshot::merge(&self.sources, &parts, self.tests());
                candidate = Some(Candidate { provenance: self.provenance_of(&parts), parts });
                snapshot
            }
        };
        let digest = snapshot.as_ref().map(Snapshot::digest).map_err(Clone::clone);
        let is_new = self.last_digest.as_ref() != Some(&digest);
        let provenance = candidate.as_ref().map(|it| it.provenance.clone()).unwrap_or_default();
        let compiled = is_new.then(|| self.compile(&snapshot?, provenance));
        Some(Attempt { candidate, digest, compiled })
    }

    fn provenance_of(&self, parts: &Parts) -> Provenance {
        let mut origins = Vec::new();
        for (source, (position, part)) in self.sources.iter().zip(parts) {
            let freshness = match self.offers.latest(*position) {
                Some(fetched) => Arc::clone(&fetched.freshness),
                // It is confirmed before it comes into force.
                None => Arc::new(Freshness::confirmed_at(Timestamp::UNIX_EPOCH)),
            };
            origins.push(part.origin(source, freshness));
        }
        Provenance::new(origins)
    }

    fn compile(&self, snapshot: &Snapshot, provenance: Provenance) -> Result<Loaded, LoadError> {
        let engine = snapshot.compile(self.checks.require_tests)?;
        (self.checks.key_sets)(&engine)?;
        Ok(Loaded { engine, provenance, warnings: snapshot.unread.packed_warnings() })
    }

    /// `listing` is what the attempt read.
    pub fn apply(&mut self, attempt: Option<Attempt>, listing: &Listing) {
        let Some(Attempt { candidate, digest, compiled }) = attempt else {
            self.last_digest = None;
            self.refusal = None;
            self.report_error();
            return (self.report)(Event::Waiting);
        };
        self.last_digest = Some(digest);
        self.last_read = candidate.as_ref().map(|it| it.provenance.clone());
        let mut loaded = None;
        if let Some(compiled) = compiled {
            // Each new revision that is refused is reported, even for the same fault.
            self.reported_error = None;
            self.refusal = compiled.as_ref().err().cloned();
            loaded = compiled.ok();
        }
        match candidate.filter(|_| self.refusal.is_none()) {
            Some(candidate) => self.accept(candidate, loaded, listing),
            None => self.fall_back(),
        }
        self.report_error();
    }

    /// A revision is saved before it is served, so that no restart can go back behind it.
    fn accept(&mut self, candidate: Candidate, loaded: Option<Loaded>, listing: &Listing) {
        let Candidate { parts, provenance } = candidate;
        self.fallback = None;
        self.offers.raise_floors(&parts);
        confirm_local(&provenance, Some(&provenance), listing);
        if let Some(saver) = &mut self.saver {
            saver.save(&parts, &provenance);
            (self.report)(Event::Unsaved(saver.is_failing()));
        }
        drop(parts);
        let event = match loaded {
            Some(loaded) => Event::Loaded(Box::new(loaded)),
            None if self.in_force.as_ref().is_some_and(|it| it.is_same(&provenance)) => return,
            None => Event::Relabelled(provenance.clone()),
        };
        self.in_force = Some(provenance);
        (self.report)(event);
    }

    fn fall_back(&mut self) {
        let Some(Candidate { parts, provenance }) = self.fallback.take() else { return };
        let snapshot = Snapshot::merge(&self.sources, &parts, self.tests());
        match snapshot.and_then(|snapshot| self.compile(&snapshot, provenance)) {
            Ok(loaded) => {
                self.in_force = Some(loaded.provenance.clone());
                (self.report)(Event::Loaded(Box::new(loaded)));
            }
            Err(error) => {
                let first = error.diagnostics().first();
                let why = first.map(|first| printable(&first.message)).unwrap_or_default();
                tracing::warn!("the saved revision will not be served: {why}");
            }
        }
    }

    /// Brings the ages and the error up to date. `listing` is what is on the disk now, which the
    /// last attempt has read.
    pub fn refresh(&mut self, listing: &Listing) {
        self.report_error();
        let Some(in_force) = &self.in_force else { return };
        confirm_local(in_force, self.last_read.as_ref(), listing);
        if let Some(saver) = &mut self.saver {
            saver.retry();
            saver.save_confirmations(in_force);
            (self.report)(Event::Unsaved(saver.is_failing()));
        }
    }

    fn report_error(&mut self) {
        let error = self.refusal.clone().or_else(|| self.offers.error());
        if error != self.reported_error {
            self.reported_error = error.clone();
            (self.report)(error.map_or(Event::Mended, Event::Refused));
        }
    }
}

/// A local source confirms its part of a revision for as long as it still holds the same.
fn confirm_local(revision: &Provenance, on_disk: Option<&Provenance>, listing: &Listing) {
    for (position, origin) in revision.origins.iter().enumerate() {
        if origin.kind.is_remote() {
            continue;
        }
        let found = on_disk.and_then(|on_disk| on_disk.origins.get(position));
        if !found.is_some_and(|found| found.is_same(origin)) {
            origin.freshness.doubt();
        } else if let Some(checkout) = Checkout::of(listing, position) {
            checkout.update(&origin.freshness);
        } else {
            origin.freshness.confirm(Timestamp::now());
        }
    }
}
