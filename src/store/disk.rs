//! Reading and replacing single files.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

pub fn read_at_most(path: &Path, most: usize) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let mut bytes = Vec::with_capacity(most.min(file.metadata()?.len() as usize));
    file.take(most as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Durability {
    /// It outlasts a power cut.
    Synced,
    Unsynced,
}

/// Writes the pieces to a file beside `path`, and renames that onto it. A failure or a kill leaves
/// the old file or the new one.
pub fn replace(path: &Path, pieces: &[&[u8]], mode: u32, durability: Durability) -> io::Result<()> {
    let mut name = path.as_os_str().to_owned();
    name.push(".partial");
    let partial = PathBuf::from(name);
    // An earlier attempt may have been killed. If it cannot be removed, creating it fails.
    let _ = fs::remove_file(&partial);
    let file = File::options().write(true).create_new(true).mode(mode).open(&partial)?;
    let written = write(&file, pieces, durability).and_then(|()| fs::rename(&partial, path));
    if written.is_err() {
        let _ = fs::remove_file(&partial);
    } else if durability == Durability::Synced {
        sync_folder_of(path);
    }
    written
}

fn write(file: &File, pieces: &[&[u8]], durability: Durability) -> io::Result<()> {
    let mut writer = BufWriter::new(file);
    for piece in pieces {
        writer.write_all(piece)?;
    }
    writer.flush()?;
    if durability == Durability::Synced { file.sync_all() } else { Ok(()) }
}

/// Makes a rename outlast a power cut. Some file systems cannot, and the rename stands anyway.
pub fn sync_folder_of(path: &Path) {
    if let Ok(folder) = File::open(path.with_file_name(".")) {
        let _ = folder.sync_all();
    }
}
