//! A regex that is kept as text, and compiled when a search needs it.
//!
//! Most searches do not: a text cannot match unless it has the regex's longest literal in it.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;

use regex_syntax::hir::{Hir, HirKind};

use super::compact::{Alphabets, Compact};

/// A shorter literal would let too many texts through.
const MIN_LITERAL_BYTES: usize = 4;
/// How many compiled ones each thread keeps.
const CACHED: usize = 64;

#[derive(Debug)]
pub struct Deferred {
    /// In the regex crate's syntax. It has been compiled once, so it is known to be valid.
    pattern: Arc<str>,
    literal: Box<str>,
}

impl Deferred {
    /// `None` if the regex has no literal that every match must have.
    pub fn new(pattern: &str, tree: &Hir) -> Option<Self> {
        let literal = str::from_utf8(required_literal(tree)).ok()?;
        (literal.len() >= MIN_LITERAL_BYTES)
            .then(|| Self { pattern: pattern.into(), literal: literal.into() })
    }

    /// `None` if the search could not be run.
    pub fn is_match(&self, text: &str) -> Option<bool> {
        thread_local!(static COMPILED: RefCell<VecDeque<(Arc<str>, Compact)>> = RefCell::default());
        if !text.contains(&*self.literal) {
            return Some(false);
        }
        COMPILED.with_borrow_mut(|compiled| {
            if let Some((_, regex)) = compiled.iter().find(|(it, _)| Arc::ptr_eq(it, &self.pattern))
            {
                return regex.is_match(text);
            }
            let regex =
                Compact::new(&regex_syntax::parse(&self.pattern).ok()?, &mut Alphabets::default())?;
            let is_match = regex.is_match(text);
            compiled.truncate(CACHED - 1);
            compiled.push_front((Arc::clone(&self.pattern), regex));
            is_match
        })
    }
}

fn required_literal(tree: &Hir) -> &[u8] {
    match tree.kind() {
        HirKind::Literal(literal) => &literal.0,
        HirKind::Capture(group) => required_literal(&group.sub),
        HirKind::Concat(parts) => {
            parts.iter().map(required_literal).max_by_key(|it| it.len()).unwrap_or_default()
        }
        _ => &[],
    }
}
