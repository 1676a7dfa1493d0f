//! What happens when the reloader has a new revision, or an error.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::mpsc;

use super::revision::Revision;
use super::sidecar::Sidecar;
use crate::analysis::diff::{rules, superusers};
use crate::analysis::warnings::{self, Warning};
use crate::base::diagnostic::LoadError;
use crate::base::text::printable;
use crate::engine::Engine;
use crate::policy::Policy;
use crate::store::current::retire;
use crate::store::loader::{Event, Loaded};
use crate::store::provenance::Provenance;
use crate::tokens::key_set::KeySets;

/// How long a revision that names a new key set waits for it, so that its first tokens are not refused.
const KEY_TIMEOUT: Duration = Duration::from_secs(2);
const MOST_NAMES: usize = 20;
const MOST_WARNINGS: usize = 50;

pub struct Publisher {
    sidecar: Arc<Sidecar>,
    key_sets: Arc<KeySets>,
    attempted: mpsc::Sender<()>,
    policy_warnings: usize,
    unread_files: usize,
}

impl Publisher {
    /// The receiver hears of the first attempt to load, whatever came of it.
    pub fn new(sidecar: Arc<Sidecar>, key_sets: Arc<KeySets>) -> (Self, mpsc::Receiver<()>) {
        let (attempted, receiver) = mpsc::channel(1);
        let publisher = Self { sidecar, key_sets, attempted, policy_warnings: 0, unread_files: 0 };
        (publisher, receiver)
    }

    pub fn handle(&mut self, event: Event) {
        match event {
            Event::Loaded(loaded) => self.loaded(*loaded),
            Event::Relabelled(provenance) => relabel(&self.sidecar, provenance),
            Event::Refused(error) => {
                refuse(&self.sidecar, error);
                self.end_first_attempt();
            }
            Event::Mended => clear_error(&self.sidecar),
            Event::Waiting => self.end_first_attempt(),
            Event::Unsaved(is_unsaved) => {
                self.sidecar.metrics.sources.save_error.set(is_unsaved.into())
            }
            Event::UnreadFiles(warnings) => {
                self.log_warnings(&warnings);
                self.unread_files = warnings.len();
            }
        }
        self.sidecar.metrics.warnings.set((self.policy_warnings + self.unread_files) as i64);
    }

    fn loaded(&mut self, Loaded { engine, provenance, mut warnings }: Loaded) {
        let old = publish(&self.sidecar, &self.key_sets, engine, provenance);
        self.sidecar.update_readiness();
        self.end_first_attempt();
        retire(old);
        // This comes after the swap, so that it never delays one.
        if let Some(revision) = self.sidecar.current.get().as_ref() {
            warnings.extend(warnings::quick(&revision.engine, jiff::Timestamp::now()));
            self.log_warnings(&warnings);
            self.policy_warnings = warnings.len();
        }
    }

    fn end_first_attempt(&self) {
        // Only the first is waited for.
        let _ = self.attempted.try_send(());
    }

    fn log_warnings(&self, warnings: &[Warning]) {
        let current = self.sidecar.current.get();
        for Warning { code, rule, diagnostic } in warnings.iter().take(MOST_WARNINGS) {
            tracing::warn!(
                revision = current.as_ref().map(|revision| revision.engine.revision()),
                code,
                rule,
                at = diagnostic.position(),
                hint = diagnostic.hint,
                of = warnings.len(),
                "policy warning: {}",
                printable(&diagnostic.message)
            );
        }
    }
}

fn publish(
    sidecar: &Sidecar,
    key_sets: &KeySets,
    engine: Engine,
    provenance: Provenance,
) -> Option<Arc<Revision>> {
    let mut new = Revision::new(engine, sidecar.recording.redaction.attributes, key_sets);
    let deadline = Instant::now() + KEY_TIMEOUT;
    for (_, keys) in new.tokens.key_sets() {
        keys.await_first_attempt(deadline);
    }
    new.loaded_at = jiff::Timestamp::now();
    new.provenance = provenance;

    let new = Arc::new(new);
    sidecar.metrics.loaded(new.engine.policy(), new.loaded_at);
    clear_error(sidecar);
    let old = sidecar.current.publish(Arc::clone(&new));

    let commit = new.provenance.commit.as_deref();
    log_change(old.as_ref().map(|old| old.engine.policy()), new.engine.policy(), commit);
    if new.provenance.is_from_state() {
        let age_seconds = new.provenance.oldest_age().as_secs();
        tracing::warn!(
            commit,
            age_seconds,
            "serving saved state, until the sources give a good revision"
        );
    }
    if let Some(old) = &old {
        log_new_superusers(&old.engine, &new.engine);
    }
    old
}

fn relabel(sidecar: &Sidecar, provenance: Provenance) {
    let Some(new) = sidecar.current.get().as_ref().map(|it| it.relabelled(provenance)) else {
        return;
    };
    let commit = new.provenance.commit.clone();
    let revision = new.engine.revision().to_owned();
    sidecar.current.publish(Arc::new(new));
    sidecar.update_readiness();
    tracing::info!(revision, commit, "a source has changed, and the policy is the same");
}

fn clear_error(sidecar: &Sidecar) {
    sidecar.metrics.mended();
    sidecar.current.clear_error();
}

fn log_change(old: Option<&Policy>, new: &Policy, commit: Option<&str>) {
    let revision = new.revision.as_str();
    let rules = new.rules.len();
    let files = new.files.len();
    let Some(old) = old else {
        return tracing::info!(revision, commit, rules, files, "policy loaded");
    };
    let mut added = Vec::new();
    let mut removed = Vec::new();
    let mut changed = Vec::new();
    for forms in rules::differing(old, new) {
        match forms {
            [None, Some(rule)] => added.push(rule.id()),
            [Some(rule), None] => removed.push(rule.id()),
            [_, rule] => changed.extend(rule.map(|rule| rule.id())),
        }
    }
    let names = |ids: &[&str]| {
        Some(ids.iter().take(MOST_NAMES).copied().collect::<Vec<_>>().join(", "))
            .filter(|names| !names.is_empty())
    };
    tracing::info!(
        revision,
        commit,
        previous = old.revision,
        rules,
        files,
        added = added.len(),
        removed = removed.len(),
        changed = changed.len(),
        added_rules = names(&added),
        removed_rules = names(&removed),
        changed_rules = names(&changed),
        "policy reloaded"
    );
}

fn log_new_superusers(old: &Engine, new: &Engine) {
    let revision = new.revision();
    let grants = superusers::newly_granted(old, new);
    for grant in grants.iter().take(100) {
        tracing::warn!(revision, grant, of = grants.len(), "new superuser");
    }
}

fn refuse(sidecar: &Sidecar, error: LoadError) {
    let current = sidecar.current.get();
    let (serving, consequence) = match current.as_ref() {
        Some(revision) => {
            (Some(revision.engine.revision()), "the last good revision stays in force")
        }
        None => (None, "nothing is allowed until it is mended"),
    };
    if let Some(first) = error.diagnostics().first() {
        let text = first.excerpt.as_ref().map(|(line, _)| line.trim());
        let errors = error.diagnostics().len();
        tracing::error!(
            at = first.position(),
            text,
            hint = first.hint,
            errors,
            serving,
            "policy refused: {}; {consequence}",
            printable(&first.message)
        );
    }
    sidecar.metrics.refused();
    sidecar.current.refuse(error);
}
