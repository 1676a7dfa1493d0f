//! YAML text to a tree of nodes that know their place and their text as typed.
//!
//! `outline` passes over the text first: it enforces the limits, refuses what serde_yaml would
//! misread in silence, and records positions. `decode` then has serde_yaml read the same text and
//! give each scalar its value. A file on which the two disagree is refused. A large file goes
//! to serde_yaml in `pieces`.

mod decode;
mod hints;
mod json;
pub mod json_schema;
mod names;
mod node;
mod outline;
mod pieces;
mod record;
mod text;
pub mod top_level;

use std::collections::BTreeMap;

#[cfg(test)]
pub use self::decode::test_cases;
pub use self::decode::to_yaml;
pub use self::names::Commas;
pub use self::node::Node;
use self::outline::Stream;
pub use self::outline::Streamed;
use self::pieces::Pieces;
pub use self::record::{KeySpec, Kind, Record, RecordSpec};

use crate::base::diagnostic::{Place, SourceError};
use crate::base::limits::POLICY_BYTES;

/// About how much of a large file serde_yaml is given at a time.
const PIECE_BYTES: usize = 32 << 10;

/// Reads the files of one policy. It enforces the limit on their total size, counted with aliases
/// expanded.
pub struct Reader {
    room: usize,
    piece_bytes: usize,
}

impl Default for Reader {
    fn default() -> Self {
        Self { room: POLICY_BYTES, piece_bytes: PIECE_BYTES }
    }
}

impl Reader {
    /// Calls `read` with each document of the file that is not empty.
    pub fn documents(
        &mut self,
        file: usize,
        bytes: &[u8],
        mut read: impl FnMut(&Node<'_>),
    ) -> Result<(), SourceError> {
        self.documents_streaming(file, bytes, &[], |(), _, _| {}, |document, ()| read(document))
    }

    /// As [`Self::documents`], with less memory if a list or a map in `keys` is long. Its first
    /// children then go to `read_early` a few at a time, and `read` does not see them. `read` is
    /// given what `read_early` made of them. In a map's children, keys and values alternate.
    pub fn documents_streaming<E: Default>(
        &mut self,
        file: usize,
        bytes: &[u8],
        keys: &[Streamed],
        mut read_early: impl FnMut(&mut E, Streamed, &[Node<'_>]),
        mut read: impl FnMut(&Node<'_>, E),
    ) -> Result<(), SourceError> {
        if bytes.is_empty() {
            let hint = "a write may have been cut short; if the file is meant to be empty, put a comment in it";
            return Err(SourceError::new(Place::start_of(file), "the file has zero bytes", hint));
        }
        let text = json::as_yaml(text::read(file, bytes)?);
        let room = self.room;
        let mut keys = keys.to_vec();
        let mut piece_bytes = self.piece_bytes;
        loop {
            let mut early = BTreeMap::<usize, E>::new();
            let take = &mut |document, streamed, children: &[Node<'_>]| {
                read_early(early.entry(document).or_default(), streamed, children)
            };
            self.room = room;
            let mut pieces = Pieces::new(&text, piece_bytes);
            let mut stream = Stream { keys: &keys, take, lost_overrides: None };
            let documents =
                outline::documents(file, &text, &mut self.room, &mut pieces, &mut stream)?;
            if let Some(map) = stream.lost_overrides {
                keys.retain(|key| *key != map);
                continue;
            }
            if pieces.cuts.is_empty() {
                decode::fill(file, &text, &documents, &[])?;
            } else if decode::fill(file, &pieces.text_of(0..text.len()), &documents, &pieces.cuts)
                .is_err()
            {
                // Only the whole text can tell whether the file is at fault, and where.
                piece_bytes = usize::MAX;
                continue;
            }
            for (number, document) in documents.iter().enumerate().filter(|(_, it)| !it.is_blank())
            {
                read(document, early.remove(&number).unwrap_or_default());
            }
            return Ok(());
        }
    }
}

#[cfg(test)]
mod tests;
