//! Writing a `.tar.gz`, and reading one that may be hostile.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::io::{self, Read};

use bytes::Bytes;
use flate2::bufread::MultiGzDecoder;
use flate2::{Compression, GzBuilder};
use tar::{EntryType, Header};

use super::error::BundleError;
use crate::base::limits::{BUNDLE_ENTRIES, FILE_BYTES, POLICY_BYTES};
use crate::base::source::PackedFiles;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
const BLOCK_BYTES: usize = 512;
const NAME_BYTES: usize = 1 << 10;
/// An entry's headers, with any long name and pax records. The tar crate holds them in memory.
const HEADER_BYTES: u64 = 16 << 10;
/// The zeros with which tar fills its last record.
const PADDING_BYTES: u64 = 1 << 20;

/// The same files give the same bytes: there is no time, owner or mode of their own.
pub fn write(files: &PackedFiles) -> io::Result<Vec<u8>> {
    let mut archive = tar::Builder::new(GzBuilder::new().write(Vec::new(), Compression::default()));
    for (name, bytes) in files {
        let mut header = Header::new_gnu();
        header.set_entry_type(EntryType::Regular);
        header.set_size(bytes.len() as u64);
        header.set_mode(0o644);
        header.set_uid(0);
        header.set_gid(0);
        header.set_mtime(0);
        archive.append_data(&mut header, name, &**bytes)?;
    }
    archive.into_inner()?.finish()
}

/// Collects the files of one bundle, which may come from several layers, within the limits.
pub struct Unpacker {
    /// How much to keep of the file with this name, if anything. The rest is checked and dropped.
    most_kept: fn(&str) -> Option<usize>,
    files: PackedFiles,
    names: BTreeSet<String>,
    entries: usize,
    bytes: u64,
}

impl Unpacker {
    pub fn new(most_kept: fn(&str) -> Option<usize>) -> Self {
        Self { most_kept, files: PackedFiles::new(), names: BTreeSet::new(), entries: 0, bytes: 0 }
    }

    pub fn into_files(self) -> PackedFiles {
        self.files
    }

    pub fn add_file(&mut self, name: &str, bytes: &Bytes) -> Result<(), BundleError> {
        self.count_entry()?;
        let name = plain_name(name.as_bytes())?;
        self.admit(&name, bytes.len() as u64)?;
        if (self.most_kept)(&name).is_some() {
            self.files.insert(name, bytes.clone());
        }
        Ok(())
    }

    /// Names lose `top_folder`. A plain tar is read too, as a web server may have undone the gzip.
    pub fn add_archive(&mut self, archive: &[u8], top_folder: &str) -> Result<(), BundleError> {
        let inner: Box<dyn Read> = if archive.starts_with(&GZIP_MAGIC) {
            Box::new(MultiGzDecoder::new(archive))
        } else {
            Box::new(archive)
        };
        let allowed = Cell::new(HEADER_BYTES);
        let mut tar = tar::Archive::new(Limited { inner, allowed: &allowed });
        for entry in tar.entries()? {
            let mut entry = entry?;
            self.count_entry()?;
            match entry.header().entry_type() {
                // `git archive` starts with such a header, which names the commit.
                EntryType::XGlobalHeader => drop(io::copy(&mut entry, &mut io::sink())?),
                EntryType::Directory if entry.size() == 0 => drop(plain_name(&entry.path_bytes())?),
                EntryType::Regular => {
                    let name = plain_name(&entry.path_bytes())?;
                    let inside = name.strip_prefix(top_folder).and_then(|it| it.strip_prefix('/'));
                    let size = entry.size();
                    allowed.set(size);
                    self.add_entry(inside.unwrap_or(&name), size, &mut entry)?;
                }
                _ => return Err(BundleError::NotAFile(lossy(&entry.path_bytes()))),
            }
            allowed.set(HEADER_BYTES);
        }
        allowed.set(PADDING_BYTES);
        check_end(tar.into_inner())
    }

    fn add_entry(
        &mut self,
        name: &str,
        size: u64,
        entry: &mut impl Read,
    ) -> Result<(), BundleError> {
        self.admit(name, size)?;
        let mut read = 0;
        if let Some(most) = (self.most_kept)(name) {
            let mut bytes = Vec::with_capacity(most.min(size as usize));
            read = entry.take(most as u64).read_to_end(&mut bytes)? as u64;
            self.files.insert(name.to_owned(), bytes.into());
        }
        read += io::copy(entry, &mut io::sink())?;
        if read == size { Ok(()) } else { Err(BundleError::Damaged("a file is cut short")) }
    }

    fn count_entry(&mut self) -> Result<(), BundleError> {
        self.entries += 1;
        if self.entries > BUNDLE_ENTRIES { Err(BundleError::TooManyEntries) } else { Ok(()) }
    }

    fn admit(&mut self, name: &str, size: u64) -> Result<(), BundleError> {
        if name.is_empty() {
            return Err(BundleError::NotAFile(".".into()));
        }
        if size > FILE_BYTES as u64 {
            return Err(BundleError::FileTooLarge(name.to_owned()));
        }
        self.bytes += size;
        if self.bytes > POLICY_BYTES as u64 {
            return Err(BundleError::UnpacksTooLarge);
        }
        if !self.names.insert(name.to_owned()) {
            return Err(BundleError::RepeatedName(name.to_owned()));
        }
        Ok(())
    }
}

/// The name without `.` and empty parts.
pub fn plain_name(bytes: &[u8]) -> Result<String, BundleError> {
    let refused = || BundleError::UnsafeName(lossy(bytes));
    let name = str::from_utf8(bytes).map_err(|_| refused())?;
    let climbs = name.split(['/', '\\']).any(|part| part == "..");
    if climbs || name.starts_with('/') || name.contains('\0') || name.len() > NAME_BYTES {
        return Err(refused());
    }
    let parts: Vec<_> = name.split('/').filter(|part| !matches!(*part, "" | ".")).collect();
    Ok(parts.join("/"))
}

fn lossy(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// An archive that is cut between two files would look like a smaller policy. So it must end with
/// tar's two blocks of zeros, of which the first has been read. Reading on also checks gzip's CRC.
fn check_end(mut rest: impl Read) -> Result<(), BundleError> {
    let mut padding = Vec::new();
    rest.read_to_end(&mut padding)?;
    if padding.len() < BLOCK_BYTES {
        Err(BundleError::Damaged("its end is missing"))
    } else if padding.iter().any(|byte| *byte != 0) {
        Err(BundleError::Damaged("more follows its end"))
    } else {
        Ok(())
    }
}

/// Fails once more is read than is allowed at present.
struct Limited<'a> {
    inner: Box<dyn Read + 'a>,
    allowed: &'a Cell<u64>,
}

impl Read for Limited<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.by_ref().take(self.allowed.get().saturating_add(1)).read(buffer)?;
        let left = self.allowed.get().checked_sub(count as u64);
        self.allowed.set(left.ok_or(io::ErrorKind::FileTooLarge)?);
        Ok(count)
    }
}
