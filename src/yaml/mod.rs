//! YAML text to a tree of nodes that know their place and their text as typed.
//!
//! `outline` passes over the text first: it enforces the limits, refuses what serde_yaml would
//! misread in silence, and records positions. `decode` then has serde_yaml read the same text and
//! give each scalar its value. A file on which the two disagree is refused.

mod decode;

mod hints;
pub mod json_schema;
mod names;
mod node;
mod outline;
mod record;
mod text;

pub use self::decode::to_yaml;

pub use self::names::Commas;
pub use self::node::Node;
pub use self::record::{Field, Kind, Record, Shape};

use crate::base::diagnostic::{Place, SourceError};
use crate::base::limits::POLICY_BYTES;

/// Reads the files of one policy. It enforces the limit on their total size, counted with aliases
/// expanded.
pub struct Reader {
    room: usize,
}

impl Default for Reader {
    fn default() -> Self {
        Self { room: POLICY_BYTES }
    }
}

impl Reader {
    /// Calls `read` with each document of the file that is not empty.
    pub fn documents(
        &mut self,
        file: usize,
        bytes: &[u8],
        read: impl FnMut(&Node<'_>),
    ) -> Result<(), SourceError> {
        if bytes.is_empty() {
            let hint = "a write may have been cut short; if the file is meant to be empty, put a comment in it";
            return Err(SourceError::new(Place::start_of(file), "the file has zero bytes", hint));
        }
        let text = text::read(file, bytes)?;
        let documents = outline::documents(file, &text, &mut self.room)?;
        decode::fill(file, &text, &documents)?;
        documents.iter().filter(|document| !document.is_blank()).for_each(read);
        Ok(())
    }
}
