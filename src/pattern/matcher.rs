//! Matching a pattern that has wildcards anywhere.
//!
//! A pattern is literals, possibly empty, with one wildcard between each two. To match is to give
//! each literal a place in the text. Every literal starts as far right as it can and only ever
//! moves left, so there is no backtracking, and the time is linear in the text. The rightmost
//! placement is also the one in which captures are leftmost and greedy.

use std::ops::Range;

use memchr::{memchr, memmem};
use smallvec::SmallVec;

use super::code::{PARAM, is_wildcard};

pub struct Literal<'a> {
    bytes: &'a [u8],
    /// Whether a `{name}` comes next, not a `*`.
    before_param: bool,
    start: usize,
}

impl Literal<'_> {
    fn end(&self) -> usize {
        self.start + self.bytes.len()
    }

    /// Moves left until the literal ends at or before `limit`.
    fn move_to_end_by(&mut self, text: &str, limit: usize) -> Option<()> {
        if self.start <= limit && self.end() <= limit {
            return Some(());
        }
        self.start = match self.bytes {
            [] => text.floor_char_boundary(limit),
            [byte] => memchr::memrchr(*byte, text.as_bytes().get(..limit)?)?,
            bytes => memmem::rfind(text.as_bytes().get(..limit)?, bytes)?,
        };
        Some(())
    }
}

pub fn literals<'a>(code: &'a [u8], text: &str) -> Option<SmallVec<[Literal<'a>; 6]>> {
    let mut literals: SmallVec<[Literal; 6]> = SmallVec::new();
    let mut rest = code;
    while let Some(at) = rest.iter().position(|byte| is_wildcard(*byte)) {
        let (bytes, after) = rest.split_at(at);
        let (wildcard, after) = after.split_first()?;
        literals.push(Literal { bytes, before_param: *wildcard == PARAM, start: usize::MAX });
        rest = after;
    }
    // The first and the last literal are pinned to the ends of the text.
    let start = text.as_bytes().strip_suffix(rest)?.len();
    literals.push(Literal { bytes: rest, before_param: false, start });
    let first = literals.first_mut()?;
    text.as_bytes().strip_prefix(first.bytes)?;
    first.start = 0;
    if rest.len() == code.len() && start > 0 {
        return None;
    }

    // Each round checks the gap between literal `right` and the literal before it, and moves one of
    // them left if need be. The last gap is checked first.
    let last = literals.len() - 1;
    let mut right = last;
    while right > 0 {
        let [before, after] = literals.get_mut(right - 1..=right)? else { return None };
        let limit = after.start.checked_sub(usize::from(before.before_param))?;
        if right == 1 && before.end() > limit {
            return None;
        }
        before.move_to_end_by(text, limit)?;
        let gap = text.as_bytes().get(before.end()..after.start)?;
        match before.before_param.then(|| memchr(b'/', gap)).flatten() {
            None => right -= 1,
            Some(_) if right == last => return None,
            Some(slash) => {
                // A `{name}` cannot match a `/`. `before` cannot move right, so `after` must start
                // at or before this slash. Moving `after` widens the gap that follows it, so that
                // gap has to be checked again.
                after.move_to_end_by(text, before.end() + slash + after.bytes.len())?;
                right += 1;
            }
        }
    }
    Some(literals)
}

/// The spans of the text that the pattern's `{name}`s take, in order.
pub fn params(code: &[u8], text: &str) -> Option<SmallVec<[Range<usize>; 4]>> {
    let literals = literals(code, text)?;
    let gaps = literals.iter().zip(literals.iter().skip(1));
    Some(gaps.filter(|(a, _)| a.before_param).map(|(a, b)| a.end()..b.start).collect())
}
