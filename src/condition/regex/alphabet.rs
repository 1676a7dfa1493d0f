//! Rewriting a regex so that each character is one byte.
//!
//! Over UTF-8, `[^@]` takes a dozen states, and `\p{L}` hundreds. But one regex tells few kinds of
//! non-ASCII characters apart: for `[^@]` they are all alike. So each kind gets one of the bytes
//! from 128 up, in the regex and in the text that is searched. ASCII stays as it is.

use std::borrow::Cow;

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, Hir, HirKind, Repetition};

const FIRST_NON_ASCII: u32 = 0x80;

/// Runs of non-ASCII characters in order: the first code point of each, and its byte.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Alphabet(Box<[(u32, u8)]>);

/// Inclusive ranges of code points, in order.
type CharSet = Vec<(u32, u32)>;

impl Alphabet {
    /// `None` if the regex tells more than 128 kinds apart, or looks for Unicode's word boundaries.
    pub fn of(tree: &Hir) -> Option<Self> {
        let mut sets = Vec::new();
        collect_sets(tree, &mut sets);
        sets.sort_unstable();
        sets.dedup();
        if sets.len() > 128 || tree.properties().look_set().contains_word_unicode() {
            return None;
        }
        // A character's kind is the sets that hold it, one bit each. It changes at their edges.
        let mut edges = vec![(FIRST_NON_ASCII, 0)];
        for (bit, set) in sets.iter().enumerate() {
            let each = set.iter().flat_map(|(first, last)| [*first, last + 1]);
            edges.extend(each.map(|edge| (edge, 1_u128 << bit)));
        }
        edges.sort_unstable();
        let mut kind = 0;
        let mut kinds = Vec::new();
        let mut runs = Vec::new();
        for changes in edges.chunk_by(|(a, _), (b, _)| a == b) {
            for (_, bit) in changes {
                kind ^= bit;
            }
            if !kinds.contains(&kind) {
                kinds.push(kind);
            }
            let byte = u8::try_from(128 + kinds.iter().position(|it| *it == kind)?).ok()?;
            let (start, _) = changes.first()?;
            runs.push((*start, byte));
        }
        Some(Self(runs.into()))
    }

    pub fn encode<'t>(&self, text: &'t str) -> Cow<'t, [u8]> {
        if text.is_ascii() {
            return text.as_bytes().into();
        }
        let byte = |c: char| match c.is_ascii() {
            true => Some(c as u8),
            false => self.bytes_between(c.into(), c.into()).next(),
        };
        text.chars().filter_map(byte).collect()
    }

    /// The regex that matches an encoded text wherever `tree` matches the text.
    pub fn rewrite(&self, tree: &Hir) -> Hir {
        let each = |trees: &[Hir]| trees.iter().map(|tree| self.rewrite(tree)).collect();
        match tree.kind() {
            HirKind::Literal(text) => Hir::literal(self.encode(&String::from_utf8_lossy(&text.0))),
            HirKind::Class(Class::Unicode(class)) => {
                let mut bytes = Vec::new();
                for range in class.ranges() {
                    let first = range.start().into();
                    let last = range.end().into();
                    if first < FIRST_NON_ASCII {
                        bytes.push(ClassBytesRange::new(first as u8, u32::min(last, 0x7f) as u8));
                    }
                    bytes.extend(
                        self.bytes_between(first, last).map(|it| ClassBytesRange::new(it, it)),
                    );
                }
                Hir::class(Class::Bytes(ClassBytes::new(bytes)))
            }
            HirKind::Repetition(Repetition { min, max, greedy, sub }) => {
                let sub = Box::new(self.rewrite(sub));
                Hir::repetition(Repetition { min: *min, max: *max, greedy: *greedy, sub })
            }
            HirKind::Capture(group) => self.rewrite(&group.sub),
            HirKind::Concat(trees) => Hir::concat(each(trees)),
            HirKind::Alternation(trees) => Hir::alternation(each(trees)),
            // A class of bytes holds only ASCII, since the regex was parsed for UTF-8.
            HirKind::Empty | HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => tree.clone(),
        }
    }

    /// The bytes of the non-ASCII characters in an inclusive range.
    fn bytes_between(&self, first: u32, last: u32) -> impl Iterator<Item = u8> {
        let from = self.0.partition_point(|(start, _)| *start <= first).saturating_sub(1);
        self.0.iter().skip(from).take_while(move |(start, _)| *start <= last).map(|(_, byte)| *byte)
    }
}

/// Adds the non-ASCII part of each class, and each non-ASCII character of a literal.
fn collect_sets(tree: &Hir, sets: &mut Vec<CharSet>) {
    match tree.kind() {
        HirKind::Literal(text) => {
            let text = String::from_utf8_lossy(&text.0);
            sets.extend(text.chars().filter(|c| !c.is_ascii()).map(|c| vec![(c.into(), c.into())]));
        }
        HirKind::Class(Class::Unicode(class)) => {
            let ranges = class.ranges().iter().filter(|range| !range.end().is_ascii());
            sets.push(
                ranges
                    .map(|it| (FIRST_NON_ASCII.max(it.start().into()), it.end().into()))
                    .collect(),
            );
        }
        kind => {
            for inner in kind.subs() {
                collect_sets(inner, sets);
            }
        }
    }
}
