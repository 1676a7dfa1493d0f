//! Every way in which a text can be split among a pattern's wildcards.
//!
//! This backtracks, so it counts its steps. Ordinary matching does not need it.

use std::ops::Range;

use super::code::{PARAM, STAR, is_wildcard};
use crate::base::budget::{Budget, OutOfSteps};

/// The spans of the text that the pattern's `{name}`s take, in order.
type Split = Vec<Range<usize>>;

/// Steps for keeping one span of a split. The price is set by its memory, and not by its time.
const SPAN_STEPS: usize = 16;

/// A `{name}` cannot take a `/`. So one that has a `/` after it is pinned if all before it are, and
/// likewise from the end. A split is unique if that pins all wildcards but one.
pub fn is_ambiguous(code: &[u8]) -> bool {
    let literals = code.split(|byte| is_wildcard(*byte));
    let wildcards: Vec<_> = code.iter().copied().filter(|byte| is_wildcard(*byte)).collect();
    let has_slash: Vec<_> = literals.map(|literal| literal.contains(&b'/')).collect();
    let is_pinned = |(wildcard, slash): &(&u8, &bool)| **wildcard == PARAM && **slash;
    let from_start = wildcards.iter().zip(has_slash.iter().skip(1)).take_while(is_pinned);
    let from_end = wildcards.iter().zip(&has_slash).rev().take_while(is_pinned);
    from_start.count() + from_end.count() + 1 < wildcards.len()
}

pub fn all(code: &[u8], text: &str, budget: &mut Budget) -> Result<Vec<Split>, OutOfSteps> {
    let mut search = Search { text, budget, taken: Split::new(), found: Vec::new() };
    search.resume(code, 0)?;
    Ok(search.found)
}

struct Search<'a> {
    text: &'a str,
    budget: &'a mut Budget,
    taken: Split,
    found: Vec<Split>,
}

impl Search<'_> {
    /// Matches `code` against the text from `start` on.
    fn resume(&mut self, code: &[u8], start: usize) -> Result<(), OutOfSteps> {
        let literal_length = code.iter().take_while(|byte| !is_wildcard(**byte)).count();
        let (literal, code) = code.split_at(literal_length);
        self.budget.spend_on_text(16 + literal_length)?;
        let rest = self.text.as_bytes().get(start..).unwrap_or_default();
        let Some(rest) = rest.strip_prefix(literal) else { return Ok(()) };
        let start = start + literal_length;
        match code {
            [] if !rest.is_empty() => {}
            [] | [STAR] => {
                self.budget.spend(SPAN_STEPS * self.taken.len())?;
                self.found.push(self.taken.clone());
            }
            [STAR, code @ ..] => {
                for end in start..=self.text.len() {
                    if self.text.is_char_boundary(end) {
                        self.resume(code, end)?;
                    }
                }
            }
            [_, code @ ..] => {
                let longest = memchr::memchr(b'/', rest).unwrap_or(rest.len());
                for end in (start + 1..=start + longest).rev() {
                    if self.text.is_char_boundary(end) {
                        self.taken.push(start..end);
                        self.resume(code, end)?;
                        self.taken.pop();
                    }
                }
            }
        }
        Ok(())
    }
}
