//! Finding the policy and test files under the PATHs.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::listing::{Entry, Listing};
use super::names::{FileKind, file_kind_of, last_part};
use super::resolve::Resolver;
use super::source::Source;
use crate::base::diagnostic::{LoadError, TextError};

/// The link through which the kubelet publishes a ConfigMap, a Secret or a projected volume.
const KUBELET_LINK: &str = "..data";
const IGNORABLE_LINK_SUFFIXES: [&str; 3] = [".json", ".md", ".txt"];
const MAX_FOLDER_DEPTH: usize = 128;

/// What each PATH must hold. A PATH without such a file is an error, because it is most likely a
/// broken mount.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Expect {
    Policy,
    PolicyOrTests,
}

#[derive(Default)]
struct Scan {
    resolver: Resolver,
    listing: Listing,
    /// Of the current PATH.
    position: usize,
    ancestors: Vec<PathBuf>,
    files_seen: BTreeSet<(FileKind, PathBuf)>,
    /// The kind of each file found under the current PATH.
    file_kinds_found: Vec<FileKind>,
    folders_seen: BTreeSet<PathBuf>,
}

/// It passes over remote sources.
pub fn scan(sources: &[Source], expect: Expect) -> Listing {
    let mut scan = Scan::default();
    let mut error = None;
    for (position, source) in sources.iter().enumerate() {
        if let Source::Local(path) = source {
            scan.position = position;
            error = error.or(scan.root(path, expect).err());
        }
    }
    scan.listing.entries.sort_by(|a, b| a.relative.cmp(&b.relative));
    Listing { links: scan.resolver.links, absent: scan.resolver.absent, error, ..scan.listing }
}

pub fn unreadable(path: &Path, error: &io::Error) -> LoadError {
    let hint = match error.kind() {
        io::ErrorKind::NotFound => "check the path, and any link on the way to it",
        io::ErrorKind::PermissionDenied => {
            "let the user that runs Veto read it, and enter its folders"
        }
        _ => "mend or remove it: no policy is loaded with a part missing",
    };
    LoadError::about_file(path, TextError::new(format!("cannot read the path: {error}"), hint))
}

pub fn no_policy(path: &Path) -> LoadError {
    let hint = "policy files end in .yaml or .yml, do not start with `.`, and are not *.test.yaml or kustomization.yaml";
    LoadError::about_file(path, TextError::new("the path holds no policy file", hint))
}

impl Scan {
    fn root(&mut self, path: &Path, expect: Expect) -> Result<(), LoadError> {
        let resolved = std::path::absolute(path)
            .and_then(|absolute| self.resolver.resolve(Path::new("/"), &absolute));
        let real = resolved.map_err(|error| unreadable(path, &error))?;
        self.listing.roots.insert(self.position, real.clone());
        self.ancestors.clear();
        self.file_kinds_found.clear();
        self.folders_seen.clear();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        self.visit(path, if real.is_dir() { "" } else { &name }, real)?;
        let is_enough =
            |file_kind: &FileKind| *file_kind != FileKind::Test || expect == Expect::PolicyOrTests;
        if self.file_kinds_found.iter().any(is_enough) { Ok(()) } else { Err(no_policy(path)) }
    }

    fn visit(&mut self, shown: &Path, relative: &str, real: PathBuf) -> Result<(), LoadError> {
        let meta = fs::metadata(&real).map_err(|error| unreadable(shown, &error))?;
        if meta.is_dir() {
            return self.folder(shown, relative, real);
        }
        match file_kind_of(last_part(relative), self.ancestors.is_empty()) {
            None => self.listing.others.push(shown.to_owned()),
            Some(_) if !meta.is_file() => {
                return Err(unreadable(shown, &io::Error::other("it is not a regular file")));
            }
            Some(file_kind) => {
                self.file_kinds_found.push(file_kind);
                if self.files_seen.insert((file_kind, real.clone())) {
                    let relative = relative.to_owned();
                    let shown = shown.to_owned();
                    self.listing.entries.push(Entry {
                        file_kind,
                        source: self.position,
                        relative,
                        shown,
                        real,
                        stamp: (&meta).into(),
                    });
                }
            }
        }
        Ok(())
    }

    fn folder(&mut self, shown: &Path, relative: &str, real: PathBuf) -> Result<(), LoadError> {
        if self.ancestors.contains(&real) || self.ancestors.len() > MAX_FOLDER_DEPTH {
            return Err(unreadable(
                shown,
                &io::Error::other("its links form a loop, or its folders nest too deep"),
            ));
        }
        if !self.folders_seen.insert(real.clone()) {
            return Ok(());
        }
        let children = self.children(&real).map_err(|error| unreadable(shown, &error))?;
        self.ancestors.push(real);
        for (name, (folder, kind)) in children {
            let text = name.to_string_lossy();
            let shown = shown.join(&name);
            let relative =
                if relative.is_empty() { text.to_string() } else { format!("{relative}/{text}") };
            if kind.is_file() && file_kind_of(&text, false).is_none() {
                self.listing.others.push(shown);
            } else if !text.starts_with('.') {
                match self.resolver.resolve(&folder, name.as_ref()) {
                    Ok(real) => self.visit(&shown, &relative, real)?,
                    // A broken link is ignored only if its name shows that it is neither policy nor
                    // a folder. Any other might have led to deny rules, so it is an error.
                    Err(_)
                        if kind.is_symlink()
                            && IGNORABLE_LINK_SUFFIXES.iter().any(|end| text.ends_with(end)) => {}
                    Err(error) => return Err(unreadable(&shown, &error)),
                }
            }
        }
        self.ancestors.pop();
        Ok(())
    }

    /// Each name in the folder, with the real folder that holds it. In a kubelet's volume the
    /// visible links lag behind an update, so those names come from behind `..data` instead.
    fn children(&mut self, real: &Path) -> io::Result<BTreeMap<OsString, (PathBuf, fs::FileType)>> {
        let mut children = self.list(real)?;
        if children
            .get(std::ffi::OsStr::new(KUBELET_LINK))
            .is_some_and(|(_, kind)| kind.is_symlink())
        {
            let is_own = |name: &OsString| {
                fs::read_link(real.join(name)).is_ok_and(|target| !target.starts_with(KUBELET_LINK))
            };
            children.retain(|name, (_, kind)| !kind.is_symlink() || is_own(name));
            let published = self.resolver.resolve(real, KUBELET_LINK.as_ref())?;
            children.extend(self.list(&published)?);
        }
        Ok(children)
    }

    fn list(&mut self, real: &Path) -> io::Result<BTreeMap<OsString, (PathBuf, fs::FileType)>> {
        self.listing.folders.insert(real.to_owned(), (&fs::metadata(real)?).into());
        fs::read_dir(real)?
            .map(|child| {
                child.and_then(|child| {
                    Ok((child.file_name(), (real.to_owned(), child.file_type()?)))
                })
            })
            .collect()
    }
}
