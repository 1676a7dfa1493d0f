//! The files of all sources, merged into those of one revision.

use std::path::Path;
use std::sync::Arc;

use super::local;
pub use super::local::Tests;
use super::names::{FileKind, file_kind_of, last_part};
use super::part::{Part, Parts};
pub use super::scan::Expect;
use super::scan::no_policy;
use super::source::Source;
use super::unread::UnreadFiles;
use crate::analysis::suite;
use crate::base::diagnostic::{LoadError, TextError};
use crate::base::source::{PackedFiles, SourceFile, digest_of, revision};
use crate::engine::Engine;
use crate::store::bundle::label::Label;

#[derive(Debug, Default)]
pub struct Snapshot {
    /// In order of relative path, as are the tests.
    pub policy: Vec<SourceFile>,
    pub tests: Vec<SourceFile>,
    pub unread: UnreadFiles,
    /// Of the sources that are bundles.
    pub labels: Vec<Label>,
    /// Of their other files, among which are key sets.
    packed_digests: Vec<String>,
}

impl Snapshot {
    /// Reads the local sources. `remote` is what the others gave.
    pub fn take(
        sources: &[Source],
        remote: &Parts,
        expect: Expect,
        tests: Tests,
    ) -> Result<Self, LoadError> {
        let (mut parts, listing) = local::read_settled(sources, expect, tests)?;
        parts.extend(remote.clone());
        Self { unread: UnreadFiles::of(&listing), ..Self::default() }
            .with(sources, &parts, expect, tests)
    }

    pub fn merge(sources: &[Source], parts: &Parts, tests: Tests) -> Result<Self, LoadError> {
        Self::default().with(sources, parts, Expect::Policy, tests)
    }

    /// What a sidecar would read from the mounted folder. Unlike a bundle, it need not hold the
    /// key sets that it names.
    pub fn of_config_map(name: &str, files: PackedFiles) -> Result<Self, LoadError> {
        let mut snapshot = Self::default();
        snapshot.add_packed(Path::new(""), files, &Label::default(), Tests::Read);
        for file in &mut snapshot.policy {
            file.packed_with = None;
        }
        if snapshot.policy.is_empty() { Err(no_policy(name.as_ref())) } else { Ok(snapshot) }
    }

    fn with(
        mut self,
        sources: &[Source],
        parts: &Parts,
        expect: Expect,
        tests: Tests,
    ) -> Result<Self, LoadError> {
        for (source, part) in sources.iter().zip(parts.values()) {
            match part {
                Part::Files(files) => {
                    self.policy.extend(files.policy.iter().cloned());
                    self.tests.extend(files.tests.iter().cloned());
                }
                Part::Packed(artifact) => {
                    let shown = source.shown();
                    let files = artifact
                        .unpack()
                        .map_err(|error| LoadError::about_file(&shown, error.into()))?;
                    let before = self.policy.len();
                    self.add_packed(&shown, files, &artifact.label, tests);
                    if self.policy.len() == before && expect == Expect::Policy {
                        return Err(no_policy(&shown));
                    }
                }
            }
        }
        if self.policy.is_empty() {
            return Err(no_policy(&sources.first().map(Source::shown).unwrap_or_default()));
        }
        self.policy.sort_by(|a, b| a.relative.cmp(&b.relative));
        self.tests.sort_by(|a, b| a.relative.cmp(&b.relative));
        Ok(self)
    }

    /// Takes the files that a folder of them would give.
    fn add_packed(&mut self, shown: &Path, mut files: PackedFiles, label: &Label, tests: Tests) {
        let is_hidden = |name: &str| name.split('/').rev().skip(1).any(|it| it.starts_with('.'));
        let kind_of = |name: &String| {
            file_kind_of(last_part(name), label.json_files.contains(name))
                .filter(|_| !is_hidden(name))
        };
        for (name, bytes) in &files {
            if kind_of(name) != Some(FileKind::Policy) {
                self.unread.add_packed(&shown.join(name), bytes);
            }
        }
        let read: Vec<_> = files.extract_if(.., |name, _| kind_of(name).is_some()).collect();
        self.packed_digests.push(digest_of(&files));
        let packed_with = Some(Arc::new(files));
        for (name, bytes) in read {
            let file = SourceFile::at(&name, &shown.join(&name), bytes);
            let file = SourceFile { packed_with: packed_with.clone(), ..file };
            if kind_of(&name) != Some(FileKind::Test) {
                self.policy.push(file);
            } else if tests == Tests::Read {
                self.tests.push(file);
            }
        }
        self.labels.push(label.clone());
    }

    /// It changes with any file that a revision depends on.
    pub fn digest(&self) -> String {
        revision(&self.policy) + &revision(&self.tests) + &self.packed_digests.concat()
    }

    /// A panic here is the revision's fault, and is reported as any other is.
    pub fn compile(&self, require_tests: bool) -> Result<Engine, LoadError> {
        let first = self.policy.first().map(|file| file.path.clone()).unwrap_or_default();
        let compile = || {
            let engine = Engine::compile(&self.policy)?;
            if require_tests {
                suite::require_passing(&engine, &self.tests, &first, jiff::Timestamp::now())?;
            }
            Ok(engine)
        };
        std::panic::catch_unwind(compile).unwrap_or_else(|_| {
            let error = TextError::new(
                "Veto failed while compiling the policy",
                "this is a bug in Veto: please report it",
            );
            Err(LoadError::about_file(&first, error))
        })
    }
}

impl Engine {
    /// Compiles the policy in these files, folders and bundles, as `veto serve` would. It fetches
    /// nothing.
    pub fn load(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, LoadError> {
        let sources: Vec<_> =
            paths.into_iter().map(|path| Source::Local(path.as_ref().to_owned())).collect();
        Self::compile(&Snapshot::take(&sources, &Parts::new(), Expect::Policy, Tests::Skip)?.policy)
    }
}
