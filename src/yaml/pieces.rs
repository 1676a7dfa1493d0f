//! Handing serde_yaml a large file a piece at a time. It takes about 25 times the size of whatever
//! it is given.
//!
//! A piece is a run of neighbouring items of a list, or entries of a map. In block style its lines
//! are a document by themselves, and in flow style they need only brackets around them. Once a
//! piece is decoded, it is cut out of the text that serde_yaml gets for the rest.

use std::ops::Range;

use super::decode::{self, Cut, LoneScalars};
use super::node::Node;
use crate::base::diagnostic::Place;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Block,
    Flow,
}

/// The children of one list or map that may become the next piece.
pub struct Run {
    pub is_map: bool,
    pub style: Style,
    /// How many lists and maps hold its children.
    pub depth: usize,
    /// The first child's position among its siblings, and the offset at which its text starts.
    pub start: Option<(usize, usize)>,
}

pub struct Pieces<'t> {
    text: &'t str,
    /// A run is decoded once it is this long.
    piece_bytes: usize,
    /// In order.
    pub cuts: Vec<Cut>,
    /// Where the aliases are, in order. Their anchors may be in other pieces.
    pub aliases: Vec<Range<usize>>,
    /// The offset of the last node that is not [basic](Self::is_basic).
    pub last_intricate: Option<usize>,
    scalars: LoneScalars,
}

impl<'t> Pieces<'t> {
    pub fn new(text: &'t str, piece_bytes: usize) -> Self {
        Self {
            text,
            piece_bytes,
            cuts: Vec::new(),
            aliases: Vec::new(),
            last_intricate: None,
            scalars: LoneScalars::default(),
        }
    }

    /// Whether a child that starts at `offset` could start a run, or end one that is long enough.
    pub fn is_due(&self, run: &Run, offset: usize) -> bool {
        run.start.is_none_or(|(_, start)| offset.saturating_sub(start) >= self.piece_bytes)
    }

    /// Where to cut before the child that starts at `offset`. `None` if something else comes
    /// before it on its line, or between it and its comma.
    pub fn cut_point(&self, run: &Run, offset: usize) -> Option<usize> {
        let before = self.text.get(..offset)?;
        if run.style == Style::Flow {
            return before.trim_ascii_end().ends_with([',', '[', '{']).then_some(offset);
        }
        let mut line = before.trim_end_matches(' ');
        if !run.is_map {
            line = line.strip_suffix('-')?.trim_end_matches(' ');
        }
        (line.is_empty() || line.ends_with('\n')).then_some(line.len())
    }

    /// Decodes `children`, whose text is at `range` and whose next sibling is at `next`. Returns
    /// false if serde_yaml does not read them alike. They are then left in the text around them.
    pub fn decode(
        &mut self,
        run: &Run,
        children: &[Node<'t>],
        range: Range<usize>,
        next: Place,
    ) -> bool {
        let Some(first) = children.first().map(|child| child.place) else { return false };
        let inner = self.cuts.partition_point(|cut| cut.text.start < range.start);
        if run.style == Style::Block && self.is_basic(range.clone()) {
            self.resolve(children);
        } else {
            let [open, close] = match (run.style, run.is_map) {
                (Style::Block, _) => ["", ""],
                (Style::Flow, false) => ["[", "]"],
                (Style::Flow, true) => ["{", "}"],
            };
            let text = [open, &self.text_of(range.clone()), close].concat();
            if !decode::fill_piece(&text, children, run.is_map, run.depth, &self.cuts) {
                return false;
            }
        }
        self.cuts.truncate(inner);
        self.cuts.push(Cut { text: range, nodes: first..next, depth: run.depth });
        true
    }

    /// Gives the scalars of these nodes their values now, also those that aliases lead to.
    pub fn resolve(&mut self, nodes: &[Node<'t>]) {
        for node in nodes {
            self.scalars.resolve(node);
        }
    }

    /// Whether the text keeps to the part of YAML that all its versions read alike, so that two
    /// parsers need not be compared on it. That halves the time to load a large file.
    fn is_basic(&self, range: Range<usize>) -> bool {
        let is_basic =
            |byte: u8| (matches!(byte, b' '..=b'~' | b'\n')) & (byte != b'?') & (byte != b'\\');
        self.last_intricate.is_none_or(|offset| offset < range.start)
            && self
                .text
                .get(range)
                .is_some_and(|text| text.bytes().fold(true, |all, byte| all & is_basic(byte)))
    }

    /// The text at `range` without the pieces that are cut, and with `""` for each alias.
    pub fn text_of(&self, range: Range<usize>) -> String {
        let mut text = String::new();
        let mut from = range.start;
        let cuts =
            self.cuts.iter().map(|cut| cut.text.clone()).filter(|cut| cut.start >= range.start);
        for gap in cuts.chain(std::iter::once(range.end..range.end)) {
            let aliases =
                self.aliases.iter().skip(self.aliases.partition_point(|it| it.start < from));
            for alias in aliases.take_while(|it| it.start < gap.start) {
                text.extend([self.text.get(from..alias.start).unwrap_or_default(), "\"\""]);
                from = alias.end;
            }
            text += self.text.get(from..gap.start).unwrap_or_default();
            from = gap.end;
        }
        text
    }
}
