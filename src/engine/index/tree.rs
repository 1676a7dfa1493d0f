//! The nodes of the index, stored in flat tables.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::pieces::{Dimension, IndexKey};
use crate::condition::requirement::Operand;

/// A group of at most this many rules is not split further. Checking each of them is quicker than
/// another lookup.
pub const MAX_LEAF_RULES: usize = 3;

#[derive(Debug, Default)]
pub struct Tree {
    pub splits: Vec<Split>,
    /// From a split and a key to what is filed there.
    pub edges: HashMap<(u32, IndexKey), Node>,
    /// Each leaf is its length followed by its rules.
    pub leaves: Vec<u32>,
    pub operands: Vec<Operand>,
    /// A rule that requires `x in list` is filed once, under a key for the whole list. This leads
    /// from the key of a value to the keys of the lists that hold it.
    pub lists_holding: HashMap<IndexKey, SmallVec<[IndexKey; 4]>>,
}

#[derive(Debug, Clone, Copy)]
pub enum Node {
    Rule(u32),
    Leaf(u32),
    Split(u32),
}

#[derive(Debug)]
pub struct Split {
    pub by: SplitBy,
    /// The rules that have no key here, such as those on `*`.
    pub rest: Option<Node>,
    /// All the rules that do have a key. A request meets them all if it has no host, or if its
    /// operand is absent or of another type.
    pub if_unknown: Option<Node>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SplitBy {
    Patterns(Dimension),
    /// A position in [`Tree::operands`].
    Operand(u32),
}

/// A rule on its way down the tree, and how many branches it has been copied into.
#[derive(Clone, Copy)]
pub struct Entry {
    pub rule: u32,
    pub copies: u32,
}

impl Tree {
    pub fn add_leaf(&mut self, entries: &[Entry]) -> Option<Node> {
        if let [] | [_] = entries {
            return entries.first().map(|entry| Node::Rule(entry.rule));
        }
        let start = self.leaves.len() as u32;
        self.leaves.push(entries.len() as u32);
        self.leaves.extend(entries.iter().map(|entry| entry.rule));
        Some(Node::Leaf(start))
    }

    /// Returns its number.
    pub fn add_split(&mut self, split: Split) -> u32 {
        self.splits.push(split);
        self.splits.len() as u32 - 1
    }
}
