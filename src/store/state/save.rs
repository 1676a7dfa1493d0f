//! Saving a revision before it is served.

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use bytes::Bytes;

use super::format::{
    self, CONFIRMED_FILE, Confirmation, Confirmations, REVISION_FILE, SUPERSEDED_FILE, SavedPart,
};
use crate::base::source::revision;
use crate::base::text::printable;
use crate::store::disk::{self, Durability};
use crate::store::part::{Part, Parts};
use crate::store::provenance::Provenance;
use crate::store::source::Source;

/// A policy may name people, so only Veto's own user reads it.
const MODE: u32 = 0o600;
/// If the folder is watched, each attempt gives the file event that would start the next.
const RETRY_PAUSE: Duration = Duration::from_secs(1);

pub struct Saver {
    folder: PathBuf,
    source_ids: Vec<String>,
    failure: Option<Failure>,
    /// The `fingerprint` of what the folder holds, or of what `failure` waits to save.
    latest: Option<String>,
    confirmations: Confirmations,
}

/// The revision in force is not saved.
struct Failure {
    /// The sources may no longer hold it by the time that it can be saved.
    pieces: Vec<Bytes>,
    error: String,
    at: Instant,
}

impl Saver {
    /// `restored` is what the folder held at the start.
    pub fn new(folder: PathBuf, sources: &[Source], restored: Option<&Parts>) -> Self {
        let source_ids = sources.iter().map(Source::id).collect();
        Self {
            folder,
            source_ids,
            failure: None,
            latest: restored.map(fingerprint),
            confirmations: Confirmations::default(),
        }
    }

    pub fn is_failing(&self) -> bool {
        self.failure.is_some()
    }

    /// Whether something has removed the saved revision.
    pub fn is_lost(&self) -> bool {
        self.latest.is_some() && !self.is_failing() && !self.folder.join(REVISION_FILE).exists()
    }

    /// A failure is logged, and stops nothing.
    pub fn save(&mut self, parts: &Parts, provenance: &Provenance) {
        let fingerprint = Some(fingerprint(parts));
        if self.latest == fingerprint && !self.is_lost() {
            return;
        }
        self.latest = fingerprint;
        let mut saved = Vec::new();
        for (part, confirmation) in parts.values().zip(self.confirmations_of(provenance)) {
            let Confirmation { source, confirmed_at, .. } = confirmation;
            saved.push(SavedPart { source, confirmed_at, part: part.clone() });
        }
        self.write(format::encode(&saved));
    }

    pub fn retry(&mut self) {
        if let Some(failure) = self.failure.as_ref().filter(|it| it.at.elapsed() >= RETRY_PAUSE) {
            self.write(failure.pieces.clone());
        }
    }

    fn write(&mut self, pieces: Vec<Bytes>) {
        let slices: Vec<&[u8]> = pieces.iter().map(|piece| &**piece).collect();
        let path = self.folder.join(REVISION_FILE);
        let written = fs::create_dir_all(&self.folder)
            .and_then(|()| disk::replace(&path, &slices, MODE, Durability::Synced));
        let last_error = self.failure.take().map(|failure| failure.error);
        let Err(error) = written.map_err(|error| error.to_string()) else {
            // There is one only after a failure.
            let _ = fs::remove_file(self.folder.join(SUPERSEDED_FILE));
            if last_error.is_some() {
                tracing::info!("the revision is saved again");
            }
            return;
        };
        let consequence = self.set_aside();
        if last_error.as_ref() != Some(&error) {
            let folder = printable(&self.folder.to_string_lossy()).into_owned();
            tracing::error!(folder, error, "cannot save the revision; {consequence}");
        }
        self.failure = Some(Failure { pieces, error, at: Instant::now() });
    }

    /// The saved revision is now older than the one that is served, so a restart must not bring
    /// it back. Renaming it takes no room on a full disk, and keeps its serial.
    fn set_aside(&self) -> &'static str {
        let path = self.folder.join(REVISION_FILE);
        if fs::rename(&path, self.folder.join(SUPERSEDED_FILE)).is_err() && path.exists() {
            return "a restart may serve the older one that is there";
        }
        disk::sync_folder_of(&path);
        "a restart will need the sources"
    }

    /// So that the ages are true after a restart.
    pub fn save_confirmations(&mut self, provenance: &Provenance) {
        let confirmations = Confirmations::new(self.confirmations_of(provenance));
        if confirmations != self.confirmations && !self.is_failing() {
            let json = serde_json::to_vec(&confirmations).unwrap_or_default();
            // Without them a restart takes the revision for older than it is, which is safe.
            let _ = disk::replace(
                &self.folder.join(CONFIRMED_FILE),
                &[&json],
                MODE,
                Durability::Unsynced,
            );
            self.confirmations = confirmations;
        }
    }

    fn confirmations_of(&self, provenance: &Provenance) -> Vec<Confirmation> {
        let mut confirmations = Vec::new();
        for (source, origin) in self.source_ids.iter().zip(&provenance.origins) {
            confirmations.push(Confirmation {
                source: source.clone(),
                digest: origin.digest.clone(),
                confirmed_at: origin.freshness.last_confirmed().as_second(),
            });
        }
        confirmations
    }
}

/// It is the same for two sets of parts only if saving one would save the other.
fn fingerprint(parts: &Parts) -> String {
    let of_part = |part: &Part| match part {
        Part::Files(files) => {
            part.digest() + &revision(&files.tests) + files.commit.as_deref().unwrap_or_default()
        }
        Part::Packed(artifact) => {
            part.digest() + &serde_json::to_string(&artifact.signatures).unwrap_or_default()
        }
    };
    parts.values().map(of_part).collect()
}
