//! Patterns against a column: a resource pattern against the id, and any pattern against a text.

use std::rc::Rc;

use smallvec::SmallVec;

use super::filter::{ANY_CHARACTER, ANY_TEXT, Gap, Operand, Trimmed};
use super::request::Dialect;
use super::truth::Truth;
use crate::base::budget::{Budget, OutOfSteps};
use crate::pattern::{PARAM, Pattern, STAR, is_wildcard};

/// What is left of a pattern once it has matched the start of a text.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub struct Remainder<'p> {
    /// Whether a `{name}` has begun, and may take more characters before `code`.
    in_param: bool,
    code: &'p [u8],
}

pub type Remainders<'p> = SmallVec<[Remainder<'p>; 1]>;

impl<'p> Remainder<'p> {
    pub fn whole(pattern: &'p Pattern) -> Self {
        Self { in_param: false, code: pattern.code() }
    }

    /// Every way in which the pattern can go on after `start`, such as `document:`.
    pub fn after(
        pattern: &'p Pattern,
        start: &str,
        budget: &mut Budget,
    ) -> Result<Remainders<'p>, OutOfSteps> {
        budget.spend_on_text(16 + start.len().min(pattern.code().len()))?;
        if let Some(code) = pattern.code().strip_prefix(start.as_bytes()) {
            return Ok(smallvec::smallvec![Self { in_param: false, code }]);
        }
        let mut ways: Remainders<'p> = smallvec::smallvec![Self::whole(pattern)];
        for character in start.split_inclusive(|_| true) {
            budget.spend(ways.len())?;
            let mut next = Remainders::new();
            for way in &ways {
                way.step(character, &mut next);
            }
            // A `*` matches all that the ways before it could still match.
            let at_star = next.iter().filter(|it| it.code.first() == Some(&STAR));
            let nearest_end = at_star.map(|it| it.code.len()).min().unwrap_or(usize::MAX);
            next.retain(|it| it.code.len() <= nearest_end);
            next.sort_unstable_by_key(|it| (it.code.len(), it.in_param));
            next.dedup();
            ways = next;
            if ways.is_empty() {
                break;
            }
        }
        Ok(ways)
    }

    fn step(self, character: &str, next: &mut Remainders<'p>) {
        let mut code = self.code;
        if self.in_param && character != "/" {
            next.push(self);
        }
        if let Some(rest) = code.strip_prefix(&[STAR]) {
            next.push(Self { in_param: false, code });
            code = rest;
        }
        let (in_param, taken) = match code.first() {
            Some(&PARAM) if character != "/" => (true, &[PARAM][..]),
            _ => (false, character.as_bytes()),
        };
        next.extend(code.strip_prefix(taken).map(|code| Self { in_param, code }));
    }

    pub fn matches_all(self) -> bool {
        self.code == [STAR]
    }

    pub fn matches_empty(self) -> bool {
        self.code.iter().all(|byte| *byte == STAR)
    }

    pub fn matches_only_empty(self) -> bool {
        self.code.is_empty() && !self.in_param
    }

    /// Whether it matches the text. `gap` is called if SQL cannot say so exactly.
    pub fn test(self, text: &Operand, dialect: Dialect, gap: impl FnOnce() -> Rc<Gap>) -> Truth {
        let mut pattern = Vec::from_iter(self.in_param.then_some(ANY_TEXT));
        for byte in self.code {
            match *byte {
                PARAM => pattern.extend([ANY_CHARACTER, ANY_TEXT]),
                STAR => pattern.push(ANY_TEXT),
                byte => pattern.push(byte),
            }
        }
        // SQLite's GLOB stops at a NUL.
        if dialect == Dialect::Sqlite && self.code.contains(&0) {
            return gap().into();
        }
        let loosely = dialect.like(text, pattern);
        if !(self.in_param || self.code.contains(&PARAM)) || self.matches_all() {
            return loosely;
        }
        // MySQL counts bytes, so it cannot tell two `{name}`s apart that have nothing between them.
        let has_neighbours = self.code.windows(2).any(|pair| pair == [PARAM, PARAM]);
        if self.code.contains(&STAR) || (has_neighbours && dialect == Dialect::MySql) {
            return Truth::all([loosely, gap().into()]);
        }
        // No `{name}` took a `/` if the text has no more of them than the pattern spells out.
        let slashes = self.code.iter().filter(|byte| **byte == b'/').count();
        let one_more = [&[ANY_TEXT][..], &[b'/', ANY_TEXT].repeat(slashes + 1)].concat();
        Truth::all([loosely, !dialect.like(text, one_more)])
    }
}

/// What the pattern's `{name}` takes from `start` followed by `id`, where the pattern matches that.
/// `None` unless it is the only wildcard.
pub fn capture(pattern: &Pattern, start: &str, id: &Operand, dialect: Dialect) -> Option<Operand> {
    let literals: SmallVec<[_; 2]> = pattern.code().split(|byte| is_wildcard(*byte)).collect();
    let [before, end] = literals[..] else { return None };
    let before = str::from_utf8(before).ok()?;
    let end = str::from_utf8(end).ok()?;
    let (text, before) = match before.strip_prefix(start) {
        Some(rest) => (id.clone(), rest),
        None => (dialect.joined(&Operand::text(start.strip_prefix(before)?), id)?, ""),
    };
    Some(match (before, end) {
        ("", "") => text,
        _ => Operand::Trimmed(Rc::new(Trimmed { text, start: before.into(), end: end.into() })),
    })
}
