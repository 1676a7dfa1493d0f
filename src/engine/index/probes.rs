//! Choosing which substrings of a request's text to hash. Apart from the whole text, a substring is
//! hashed only if some piece in the index has the same length, and the same byte where it meets a
//! wildcard. Few substrings pass that test, because pieces tend to end at a `/` or `:`.

use smallvec::SmallVec;
use strum::EnumCount;

use super::pieces::{Anchor, IndexKey, Origin, Piece, TextKind, key};
use crate::base::budget::{Budget, OutOfSteps};

pub type KeyList = SmallVec<[IndexKey; 16]>;
pub type ProbesByKind = [Probes; TextKind::COUNT];

#[derive(Debug, Default)]
pub struct Probes {
    whole: bool,
    /// The lengths of the pieces that start a text, shortest first, each with the last bytes of
    /// those pieces. `ends` is the same for the pieces that end a text, with their first bytes.
    starts: Vec<(usize, ByteSet)>,
    ends: Vec<(usize, ByteSet)>,
    inside: Option<Box<[InfixLengths; 256]>>,
}

#[derive(Debug, Default, Clone, Copy)]
struct ByteSet([u128; 2]);

impl ByteSet {
    fn insert(&mut self, byte: u8) {
        let [low, high] = &mut self.0;
        *(if byte < 128 { low } else { high }) |= 1 << (byte % 128);
    }

    fn contains(&self, byte: u8) -> bool {
        let [low, high] = &self.0;
        (if byte < 128 { low } else { high }) >> (byte % 128) & 1 == 1
    }
}

/// For one byte value, two bit sets of the lengths of inner pieces. `opens` is for the pieces that
/// start with the byte, and `closes` for those that end with it. Bit 0 is length 1.
#[derive(Debug, Default, Clone, Copy)]
struct InfixLengths {
    opens: u32,
    closes: u32,
}

impl Probes {
    pub fn is_empty(&self) -> bool {
        !self.whole && self.starts.is_empty() && self.ends.is_empty() && self.inside.is_none()
    }

    pub fn register(&mut self, piece: &Piece) {
        let length = usize::from(piece.length);
        let (lengths, free_end) = match piece.anchor {
            Anchor::Whole => {
                self.whole = true;
                return;
            }
            Anchor::Start => (&mut self.starts, piece.last),
            Anchor::End => (&mut self.ends, piece.first),
            Anchor::Inside => {
                let infix_lengths =
                    self.inside.get_or_insert_with(|| Box::new([InfixLengths::default(); 256]));
                infix_lengths[usize::from(piece.first)].opens |= 1 << (length - 1);
                infix_lengths[usize::from(piece.last)].closes |= 1 << (length - 1);
                return;
            }
        };
        let at =
            lengths.binary_search_by_key(&length, |(length, _)| *length).unwrap_or_else(|at| {
                lengths.insert(at, (length, ByteSet::default()));
                at
            });
        let (_, free_ends) = &mut lengths[at];
        free_ends.insert(free_end);
    }

    /// Adds to `keys` every key under which a rule that matches one of the given texts could be
    /// filed. The texts are prefixes of `long`, one for each of `lengths`.
    pub fn keys(
        &self,
        origin: Origin,
        long: &[u8],
        lengths: impl IntoIterator<Item = usize>,
        keys: &mut KeyList,
        budget: &mut Budget,
    ) -> Result<(), OutOfSteps> {
        let scanned = (self.starts.len() + self.ends.len()).min(long.len());
        budget.spend_on_text(4 * scanned + self.inside.as_ref().map_or(0, |_| 2 * long.len()))?;
        let mut add = |anchor, bytes: &[u8], budget: &mut Budget| {
            keys.push(key(origin, anchor, bytes));
            budget.spend_on_text(16 + bytes.len())
        };
        for text in lengths.into_iter().map(|length| &long[..length]) {
            if self.whole {
                add(Anchor::Whole, text, budget)?;
            }
            for (length, firsts) in &self.ends {
                let Some(end) = text.len().checked_sub(*length).and_then(|at| text.get(at..))
                else {
                    break;
                };
                if end.first().is_some_and(|byte| firsts.contains(*byte)) {
                    add(Anchor::End, end, budget)?;
                }
            }
        }
        for (length, lasts) in &self.starts {
            let Some(start) = long.get(..*length) else { break };
            if start.last().is_some_and(|byte| lasts.contains(*byte)) {
                add(Anchor::Start, start, budget)?;
            }
        }
        let Some(infix_lengths) = &self.inside else { return Ok(()) };
        let edge = |byte: &u8| infix_lengths[usize::from(*byte)];
        for (at, first) in long.iter().enumerate() {
            let mut open = edge(first).opens;
            while open != 0 {
                let bit = open.trailing_zeros();
                open &= open - 1;
                let Some(inner) = long.get(at..=at + bit as usize) else { break };
                budget.spend_on_text(2)?;
                if inner.last().is_some_and(|last| edge(last).closes >> bit & 1 == 1) {
                    add(Anchor::Inside, inner, budget)?;
                }
            }
        }
        Ok(())
    }
}

/// Removes the duplicates from `keys[from..]`. A duplicate key would make the lookup visit its
/// whole branch twice.
pub fn drop_repeats(keys: &mut KeyList, from: usize) {
    if keys.len() > from + 1 {
        keys[from..].sort_unstable();
        let mut kept = from + 1;
        for at in from + 1..keys.len() {
            if keys[at] != keys[kept - 1] {
                keys[kept] = keys[at];
                kept += 1;
            }
        }
        keys.truncate(kept);
    }
}
