//! Building the upper part of the index: split the rules by the best field, and each part again by another.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::conditions::ConditionSplitter;
use super::pieces::{Dimension, IndexKey, Piece};
use super::probes::ProbesByKind;
use super::tree::{Entry, MAX_LEAF_RULES, Node, Split, SplitBy, Tree};
use crate::policy::Policy;
use crate::policy::rule::Rule;

/// On the way down the tree, rules are split by at most this many pieces of one pattern. The rarest
/// piece is used first.
const MAX_PIECES_PER_PATTERN: usize = 3;

/// For each dimension, which piece of a pattern the next split would use. 0 is the rarest piece.
type Ranks = [usize; Dimension::ALL.len()];

#[derive(Default)]
struct Partition {
    /// Sorted by key.
    keyed: Vec<(Piece, Entry)>,
    /// Sorted by rule, as every list of entries is.
    rest: Vec<Entry>,
}

struct Builder<'p> {
    policy: &'p Policy,
    /// How often each piece occurs. Only patterns with more than one piece are counted, since only
    /// they offer a choice.
    frequency: HashMap<IndexKey, u32>,
    tree: Tree,
    probes: ProbesByKind,
    conditions: ConditionSplitter<'p>,
}

/// The tree, its root, and the probes for the pieces in it.
pub fn tree(policy: &Policy) -> (Tree, Option<Node>, ProbesByKind) {
    let enabled = || (0..).zip(&policy.rules).filter(|(_, rule)| rule.enabled);
    let mut frequency = HashMap::default();
    for (_, rule) in enabled() {
        let patterns =
            Dimension::ALL.into_iter().flat_map(|dimension| dimension.pieces(rule, policy));
        for piece in patterns.filter(|pieces| pieces.len() > 1).flatten() {
            *frequency.entry(piece.key).or_default() += 1;
        }
    }
    let mut builder = Builder {
        policy,
        frequency,
        tree: Tree::default(),
        probes: ProbesByKind::default(),
        conditions: ConditionSplitter::new(policy),
    };
    let entries: Vec<_> = enabled().map(|(rule, _)| Entry { rule, copies: 1 }).collect();
    let root = builder.node(&entries, Ranks::default());
    builder.conditions.finish(&mut builder.tree);
    (builder.tree, root, builder.probes)
}

impl Builder<'_> {
    fn node(&mut self, entries: &[Entry], ranks: Ranks) -> Option<Node> {
        let best =
            if entries.len() > MAX_LEAF_RULES { self.best_split(entries, ranks) } else { None };
        let Some((dimension, partition)) = best else {
            return self.conditions.node(&mut self.tree, entries);
        };
        let with_rank = |next: fn(usize) -> usize| {
            let mut ranks = ranks;
            ranks[dimension as usize] = next(ranks[dimension as usize]);
            ranks
        };
        let rest = self.node(&partition.rest, with_rank(|_| MAX_PIECES_PER_PATTERN));
        let if_unknown = match dimension {
            Dimension::Host => {
                let has_key = |entry: &&Entry| {
                    partition.rest.binary_search_by_key(&entry.rule, |it| it.rule).is_err()
                };
                let keyed: Vec<_> = entries.iter().filter(has_key).copied().collect();
                self.node(&keyed, with_rank(|_| MAX_PIECES_PER_PATTERN))
            }
            _ => None,
        };
        let number =
            self.tree.add_split(Split { by: SplitBy::Patterns(dimension), rest, if_unknown });
        for (piece, _) in &partition.keyed {
            self.probes[piece.text_kind as usize].register(piece);
        }
        for bucket in partition.buckets() {
            let entries: SmallVec<[Entry; 4]> = bucket.iter().map(|(_, entry)| *entry).collect();
            if let Some(child) = self.node(&entries, with_rank(|rank| rank + 1)) {
                let (piece, _) = &bucket[0];
                self.tree.edges.insert((number, piece.key), child);
            }
        }
        Some(Node::Split(number))
    }

    fn best_split(&self, entries: &[Entry], ranks: Ranks) -> Option<(Dimension, Partition)> {
        let mut best: Option<(usize, Dimension, Partition)> = None;
        for (dimension, rank) in
            Dimension::ALL.into_iter().zip(ranks).filter(|(_, rank)| *rank < MAX_PIECES_PER_PATTERN)
        {
            let partition = self.partition(entries, dimension, rank);
            let Some(cost) = partition.cost() else { continue };
            if best.as_ref().is_none_or(|(least, ..)| cost < *least) {
                best = Some((cost, dimension, partition));
            }
            if cost == 1 {
                break;
            }
        }
        best.map(|(_, dimension, partition)| (dimension, partition))
    }

    fn partition(&self, entries: &[Entry], dimension: Dimension, rank: usize) -> Partition {
        let mut partition = Partition::default();
        for entry in entries {
            let rule = &self.policy.rules[entry.rule as usize];
            match self.pieces(rule, entry.copies, dimension, rank) {
                Some(pieces) => {
                    let copy =
                        Entry { rule: entry.rule, copies: entry.copies * pieces.len() as u32 };
                    partition.keyed.extend(pieces.into_iter().map(|piece| (piece, copy)));
                }
                None => partition.rest.push(*entry),
            }
        }
        partition.keyed.sort_unstable_by_key(|(piece, entry)| (piece.key, entry.rule));
        partition
    }

    /// The pieces to file the rule under, one for each of its patterns in this dimension. Returns
    /// `None` if one of those patterns has no literal piece, if none has a piece of this `rank`, or
    /// if the rule would be copied into too many branches.
    fn pieces(
        &self,
        rule: &Rule,
        copies: u32,
        dimension: Dimension,
        rank: usize,
    ) -> Option<SmallVec<[Piece; 2]>> {
        // A rule with long lists in two fields would otherwise be filed under every pair.
        let size: usize = Dimension::ALL.iter().map(|dimension| dimension.count(rule)).sum();
        if copies as usize * dimension.count(rule) > 16 + 4 * size {
            return None;
        }
        let mut chosen = SmallVec::new();
        let mut is_new = false;
        for mut pieces in dimension.pieces(rule, self.policy) {
            if pieces.len() > 1 {
                pieces.sort_by_key(|piece| piece.rank(&self.frequency));
            }
            is_new |= rank < pieces.len();
            chosen.push(*pieces.get(rank).or(pieces.last())?);
        }
        is_new.then_some(chosen)
    }
}

impl Partition {
    fn buckets(&self) -> impl Iterator<Item = &[(Piece, Entry)]> {
        self.keyed.chunk_by(|(a, _), (b, _)| a.key == b.key)
    }

    /// How many candidates remain after this split, on average, for a request that matches one of
    /// the keyed rules. `None` if no rule has a key.
    fn cost(&self) -> Option<usize> {
        let squares: usize = self.buckets().map(|bucket| bucket.len() * bucket.len()).sum();
        Some(squares.checked_div(self.keyed.len())? + self.rest.len())
    }
}
