//! A pattern's code: its literal bytes, with one byte in the place of each wildcard.

use smallvec::SmallVec;

pub type Code = SmallVec<[u8; 24]>;

/// The byte that stands for `*`. Neither it nor [`PARAM`] occurs in UTF-8.
pub const STAR: u8 = 0xff;
/// The byte that stands for a `{name}`.
pub const PARAM: u8 = 0xfe;

pub fn is_wildcard(byte: u8) -> bool {
    byte >= PARAM
}
