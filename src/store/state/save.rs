//! Saving a revision before it is served.

use std::fs;
use std::io;
use std::path::PathBuf;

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

pub struct Saver {
    folder: PathBuf,
    source_ids: Vec<String>,
    /// Why the revision in force is not saved.
    last_error: Option<String>,
    /// The `fingerprint` of what the folder holds.
    saved: Option<String>,
    confirmations: Confirmations,
}

impl Saver {
    /// `restored` is what the folder held at the start.
    pub fn new(folder: PathBuf, sources: &[Source], restored: Option<&Parts>) -> Self {
        let source_ids = sources.iter().map(Source::id).collect();
        Self {
            folder,
            source_ids,
            last_error: None,
            saved: restored.map(fingerprint),
            confirmations: Confirmations::default(),
        }
    }

    pub fn is_failing(&self) -> bool {
        self.last_error.is_some()
    }

    /// A failure is logged, and stops nothing.
    pub fn save(&mut self, parts: &Parts, provenance: &Provenance) {
        let fingerprint = Some(fingerprint(parts));
        if self.saved == fingerprint {
            return;
        }
        let mut saved = Vec::new();
        for (part, confirmation) in parts.values().zip(self.confirmations_of(provenance)) {
            let Confirmation { source, confirmed_at, .. } = confirmation;
            saved.push(SavedPart { source, confirmed_at, part: part.clone() });
        }
        let pieces = format::encode(&saved);
        let pieces: Vec<&[u8]> = pieces.iter().map(|piece| &**piece).collect();
        let path = self.folder.join(REVISION_FILE);
        let written = fs::create_dir_all(&self.folder)
            .and_then(|()| disk::replace(&path, &pieces, MODE, Durability::Synced));
        match written {
            Ok(()) => {
                self.saved = fingerprint;
                // There is one only after a failure.
                let _ = fs::remove_file(self.folder.join(SUPERSEDED_FILE));
                if self.last_error.take().is_some() {
                    tracing::info!("the revision is saved again");
                }
            }
            Err(error) => self.fail(&error),
        }
    }

    /// The saved revision is now older than the one that is served, so a restart must not bring
    /// it back. Renaming it takes no room on a full disk, and keeps its serial.
    fn fail(&mut self, error: &io::Error) {
        let path = self.folder.join(REVISION_FILE);
        self.saved = None;
        let consequence = match fs::rename(&path, self.folder.join(SUPERSEDED_FILE)) {
            Err(_) if path.exists() => "a restart may serve the older one that is there",
            _ => "a restart will need the sources",
        };
        disk::sync_folder_of(&path);
        let error = error.to_string();
        if self.last_error.as_ref() != Some(&error) {
            let folder = printable(&self.folder.to_string_lossy()).into_owned();
            tracing::error!(folder, error, "cannot save the revision; {consequence}");
        }
        self.last_error = Some(error);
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
            part.digest() + &serde_json::to_string(&artifact.signature).unwrap_or_default()
        }
    };
    parts.values().map(of_part).collect()
}
