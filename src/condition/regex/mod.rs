//! Regular expressions for `matches`, with RE2's meaning and a cost in steps.

mod alphabet;
mod compact;
mod deferred;
mod re2;

use std::cell::RefCell;

use regex::{Regex, RegexBuilder};
use regex_syntax::hir::{Hir, HirKind};

use self::compact::{Alphabets, Compact};
use self::deferred::Deferred;
use super::error::EvalError;
use crate::base::budget::Budget;

/// Once a policy's compiled regexes take this much, further ones are deferred if they can be.
const MAX_KEPT_BYTES: usize = 16 << 20;

/// What the regexes of one policy share.
#[derive(Default)]
pub struct RegexPool {
    alphabets: Alphabets,
    kept_bytes: usize,
}

#[derive(Debug)]
pub struct Matcher {
    program: Program,
    /// Roughly how many states a search may have to follow at once. The steps that a match costs
    /// grow with it.
    states: usize,
}

#[derive(Debug)]
enum Program {
    Compact(Compact),
    Deferred(Deferred),
    /// For the rare regex that has no compact form.
    Full(Regex),
}

/// Why a regex does not compile, in one line.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct InvalidRegex(String);

impl InvalidRegex {
    /// The regex crate draws the pattern over several lines, and gives the reason in the last.
    fn new(error: impl ToString) -> Self {
        let text = error.to_string();
        let reason = text.lines().last().unwrap_or_default();
        Self(reason.trim_start_matches("error: ").to_owned())
    }
}

impl Matcher {
    pub fn new(pattern: &str, pool: &mut RegexPool) -> Result<Self, InvalidRegex> {
        Self::with_size_limit(pattern, 2 << 20, pool)
    }

    fn with_size_limit(
        pattern: &str,
        bytes: usize,
        pool: &mut RegexPool,
    ) -> Result<Self, InvalidRegex> {
        let (pattern, tree) = translate(pattern)?;
        let program = match Compact::new(&tree, &mut pool.alphabets) {
            Some(_)
                if pool.kept_bytes > MAX_KEPT_BYTES
                    && let Some(deferred) = Deferred::new(&pattern, &tree) =>
            {
                Program::Deferred(deferred)
            }
            Some(compact) => {
                pool.kept_bytes += compact.bytes();
                Program::Compact(compact)
            }
            None => {
                let built = RegexBuilder::new(&pattern).size_limit(bytes).build();
                Program::Full(built.map_err(InvalidRegex::new)?)
            }
        };
        Ok(Self { program, states: states(&tree) })
    }

    pub fn is_match(&self, text: &str, budget: &mut Budget) -> Result<bool, EvalError> {
        budget.spend(4 + text.len().saturating_mul(self.states) / 4)?;
        match &self.program {
            Program::Compact(regex) => regex.is_match(text).ok_or(UNUSABLE),
            Program::Deferred(regex) => regex.is_match(text).ok_or(UNUSABLE),
            Program::Full(regex) => Ok(regex.is_match(text)),
        }
    }
}

const UNUSABLE: EvalError = EvalError::Invalid(&"a regex is invalid or too large");

/// The regexes that one call has built from its requests, each with its text. `None` for one that
/// is invalid.
#[derive(Debug, Default)]
pub struct RequestRegexes(RefCell<Vec<(String, Option<Matcher>)>>);

impl RequestRegexes {
    /// Each budget pays once for compiling a regex, even if an earlier item of the batch has
    /// compiled it. So an item takes the steps that it would take alone.
    pub fn is_match(
        &self,
        pattern: &str,
        text: &str,
        budget: &mut Budget,
    ) -> Result<bool, EvalError> {
        let mut all = self.0.borrow_mut();
        let known = all.iter().position(|(other, _)| other == pattern);
        let number = known.unwrap_or(all.len());
        // `(?` may turn on case-insensitive matching. With that, a large character class takes
        // milliseconds to compile.
        let per_byte = if pattern.contains("(?") { 50_000 } else { 2_000 };
        budget.spend_once(
            number,
            50_000 + pattern.len().saturating_mul(per_byte),
            known.is_some(),
        )?;
        if known.is_none() {
            let matcher = Matcher::with_size_limit(pattern, 64 << 10, &mut RegexPool::default());
            all.push((pattern.to_owned(), matcher.ok()));
        }
        let Some((_, Some(matcher))) = all.get(number) else { return Err(UNUSABLE) };
        matcher.is_match(text, budget)
    }

    /// Bounds the memory. Call it only between requests, as a budget knows a regex by its position.
    pub fn trim(&mut self) {
        const MAX_KEPT: usize = 40;
        self.0.get_mut().truncate(MAX_KEPT);
    }
}

/// The regex in the regex crate's syntax, and its tree. One that RE2 rejects keeps the meaning that
/// it has there.
fn translate(pattern: &str) -> Result<(String, Hir), InvalidRegex> {
    if let Some(text) = re2::translate(pattern)
        && let Ok(tree) = regex_syntax::parse(&text)
    {
        return Ok((text, tree));
    }
    let text = re2::with_ascii_classes(pattern);
    let tree = regex_syntax::parse(&text).map_err(InvalidRegex::new)?;
    Ok((text, tree))
}

pub fn parse(pattern: &str) -> Option<Hir> {
    translate(pattern).ok().map(|(_, tree)| tree)
}

/// Whether RE2 reads the regex in one way and the regex crate in another, as with `[a&&b]`.
pub fn is_ambiguous(pattern: &str) -> bool {
    if !pattern.contains(['[', '{']) {
        return false;
    }
    let parse = |pattern: String| regex_syntax::parse(&pattern).ok();
    let readings =
        re2::translate(pattern).and_then(parse).zip(parse(re2::with_ascii_classes(pattern)));
    readings.is_some_and(|(re2, native)| re2 != native)
}

fn states(tree: &Hir) -> usize {
    match tree.kind() {
        HirKind::Literal(literal) => literal.0.len().div_ceil(4),
        HirKind::Repetition(repeat) => {
            states(&repeat.sub).saturating_mul(repeat.max.unwrap_or(repeat.min).max(1) as usize)
        }
        kind => kind.subs().iter().map(states).fold(1, usize::saturating_add),
    }
}

#[cfg(test)]
mod tests;
