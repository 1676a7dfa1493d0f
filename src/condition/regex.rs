//! Regular expressions for `matches`, with RE2's meaning and a cost in steps.

use regex::{Regex, RegexBuilder};
use regex_syntax::hir::{Hir, HirKind};

use super::error::EvalError;
use super::re2;
use crate::base::budget::Budget;

#[derive(Debug)]
pub struct Matcher {
    regex: Regex,
    /// Roughly how many states a search may have to follow at once. The steps that a match costs
    /// grow with it.
    states: usize,
}

impl Matcher {
    pub fn new(pattern: &str) -> Result<Self, String> {
        Self::with_size_limit(pattern, 2 << 20)
    }

    /// Compiles a regex that is not known until a request arrives. The cost is charged to the
    /// request's budget.
    pub fn from_request(pattern: &str, budget: &mut Budget) -> Result<Self, EvalError> {
        // `(?` may turn on case-insensitive matching. With that, a large character class takes
        // milliseconds to compile.
        let per_byte = if pattern.contains("(?") { 50_000 } else { 2_000 };
        budget.spend(50_000 + pattern.len().saturating_mul(per_byte))?;
        Self::with_size_limit(pattern, 64 << 10)
            .or(Err(EvalError::Invalid(&"a regex is invalid or too large")))
    }

    fn with_size_limit(pattern: &str, bytes: usize) -> Result<Self, String> {
        let last_line = |error: String| {
            error.lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned()
        };
        let (pattern, tree) = translate(pattern).map_err(last_line)?;
        let regex = RegexBuilder::new(&pattern)
            .size_limit(bytes)
            .build()
            .map_err(|error| last_line(error.to_string()))?;
        Ok(Self { regex, states: states(&tree) })
    }

    pub fn is_match(&self, text: &str, budget: &mut Budget) -> Result<bool, EvalError> {
        budget.spend(4 + text.len().saturating_mul(self.states) / 4)?;
        Ok(self.regex.is_match(text))
    }
}

/// The regex in the regex crate's syntax, and its tree. One that RE2 rejects keeps the meaning that
/// it has there.
fn translate(pattern: &str) -> Result<(String, Hir), String> {
    let parse = |text: String| match regex_syntax::parse(&text) {
        Ok(tree) => Ok((text, tree)),
        Err(error) => Err(error.to_string()),
    };
    re2::translate(pattern)
        .and_then(|it| parse(it).ok())
        .map_or_else(|| parse(re2::with_ascii_classes(pattern)), Ok)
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
