//! Following symbolic links by hand, so that one scan reads each link once and knows which it used.

use std::collections::BTreeMap;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

/// How many symbolic links one path may go through. Linux has the same limit.
const MAX_SYMLINKS: usize = 40;

/// A file's identity, size and times, for detecting changes. It includes the ctime, which cannot be
/// set back. So a rollback that restores older modification times is detected too.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stamp {
    pub inode: (u64, u64),
    pub size: u64,
    modified: (i64, i64),
    pub changed: (i64, i64),
}

impl From<&fs::Metadata> for Stamp {
    fn from(meta: &fs::Metadata) -> Self {
        let modified = (meta.mtime(), meta.mtime_nsec());
        let changed = (meta.ctime(), meta.ctime_nsec());
        Self { inode: (meta.dev(), meta.ino()), size: meta.size(), modified, changed }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Link {
    pub target: PathBuf,
    pub stamp: Stamp,
    pub is_to_folder: bool,
}

#[derive(Debug, Default)]
pub struct Resolver {
    pub links: BTreeMap<PathBuf, Link>,
    /// The paths that were looked for and are not there.
    pub absent: Vec<PathBuf>,
}

impl Resolver {
    /// Resolves every symbolic link in `path`. A relative `path` starts at the folder `from`, which
    /// must itself be free of links.
    pub fn resolve(&mut self, from: &Path, path: &Path) -> io::Result<PathBuf> {
        let mut links_left = MAX_SYMLINKS;
        self.follow(from.to_owned(), path, &mut links_left)
    }

    fn follow(
        &mut self,
        mut real: PathBuf,
        path: &Path,
        links_left: &mut usize,
    ) -> io::Result<PathBuf> {
        for component in path.components() {
            match component {
                Component::CurDir => continue,
                Component::ParentDir => {
                    real.pop();
                    continue;
                }
                other => real.push(other),
            }
            let link = match self.links.get(&real) {
                Some(link) => link.clone(),
                None => {
                    let meta = fs::symlink_metadata(&real)
                        .inspect_err(|_| self.absent.push(real.clone()))?;
                    if !meta.is_symlink() {
                        continue;
                    }
                    let link = Link {
                        target: fs::read_link(&real)?,
                        stamp: (&meta).into(),
                        is_to_folder: real.is_dir(),
                    };
                    self.links.insert(real.clone(), link.clone());
                    link
                }
            };
            *links_left = links_left
                .checked_sub(1)
                .ok_or_else(|| io::Error::other("its links form a loop"))?;
            real.pop();
            real = self.follow(real, &link.target, links_left)?;
        }
        Ok(real)
    }
}
