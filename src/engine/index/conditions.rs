//! Building the lower part of the index: rules that their patterns do not tell apart are split by
//! what their conditions require.

use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::HashMap;
use foldhash::fast::FixedState;
use smallvec::SmallVec;

use super::pieces::IndexKey;
use super::tree::{Entry, MAX_LEAF_RULES, Node, Split, SplitBy, Tree};
use crate::base::value::Value;
use crate::condition::Condition;
use crate::condition::requirement::{Requirements, each_required};
use crate::policy::Policy;

/// How many splits by an operand may follow each other on the way down.
const MAX_DEPTH: usize = 64;
/// How many branches a rule may be copied into. `x == 1 || x == 2` puts it in two.
const MAX_COPIES: usize = 256;

pub fn value_key(bytes: &[u8]) -> IndexKey {
    FixedState::default().hash_one(bytes) as IndexKey
}

/// An operand, and how many requirements on it come earlier in the condition. So the two terms of
/// `"staff" in subject.groups && "p1" in subject.groups` offer two ways to split.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Term {
    operand: u32,
    earlier: u32,
}

/// A key that a rule can be filed under.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Filing {
    term: Term,
    key: IndexKey,
}

pub struct ConditionSplitter<'p> {
    policy: &'p Policy,
    requirements: Requirements<'p>,
    filings: HashMap<*const Condition, Rc<[Filing]>>,
    list_keys: HashMap<*const Value, IndexKey>,
    lists: HashMap<IndexKey, List>,
    /// Rules with two roles come here twice, once under each. Their branch is built once.
    built: HashMap<Vec<u32>, Option<Node>>,
}

struct List {
    values: Vec<IndexKey>,
    /// How many lists hold one of its values, on average. A request meets the rules of them all.
    overlap: Option<usize>,
}

impl<'p> ConditionSplitter<'p> {
    pub fn new(policy: &'p Policy) -> Self {
        Self {
            policy,
            requirements: Requirements::default(),
            filings: HashMap::default(),
            list_keys: HashMap::default(),
            lists: HashMap::default(),
            built: HashMap::default(),
        }
    }

    pub fn node(&mut self, tree: &mut Tree, entries: &[Entry]) -> Option<Node> {
        if entries.len() <= MAX_LEAF_RULES {
            return tree.add_leaf(entries);
        }
        let rules: Vec<_> = entries.iter().map(|entry| entry.rule).collect();
        if let Some(node) = self.built.get(&rules) {
            return *node;
        }
        let entries: Vec<_> = rules.iter().map(|rule| Entry { rule: *rule, copies: 1 }).collect();
        let node = self.split(tree, &entries, &mut Vec::new());
        self.built.insert(rules, node);
        node
    }

    pub fn finish(self, tree: &mut Tree) {
        tree.operands = self.requirements.operands;
    }

    /// `used` holds the terms of the splits above.
    fn split(&mut self, tree: &mut Tree, entries: &[Entry], used: &mut Vec<Term>) -> Option<Node> {
        if entries.len() <= MAX_LEAF_RULES || used.len() >= MAX_DEPTH {
            return tree.add_leaf(entries);
        }
        let Some((term, keyed)) = self.best_split(tree, entries, used) else {
            return tree.add_leaf(entries);
        };
        let mut filed: Vec<_> = keyed.iter().map(|(_, entry)| entry.rule).collect();
        filed.sort_unstable();
        let (filed, rest): (Vec<_>, Vec<_>) =
            entries.iter().partition(|entry| filed.binary_search(&entry.rule).is_ok());
        used.push(term);
        let rest = self.split(tree, &rest, used);
        let if_unknown = tree.add_leaf(&filed);
        let number = tree.add_split(Split { by: SplitBy::Operand(term.operand), rest, if_unknown });
        for bucket in keyed.chunk_by(|(a, _), (b, _)| a == b) {
            let entries: SmallVec<[Entry; 4]> = bucket.iter().map(|(_, entry)| *entry).collect();
            if let Some(child) = self.split(tree, &entries, used) {
                let (filing, _) = bucket[0];
                tree.edges.insert((number, filing.key), child);
            }
        }
        used.pop();
        Some(Node::Split(number))
    }

    /// The term that leaves a request the fewest candidates, and the rules' keys for it in order.
    /// `None` if no term leaves fewer than there are.
    fn best_split(
        &mut self,
        tree: &mut Tree,
        entries: &[Entry],
        used: &[Term],
    ) -> Option<(Term, Vec<(Filing, Entry)>)> {
        let mut all = Vec::new();
        let mut rule_counts = HashMap::<Term, usize>::default();
        for entry in entries {
            for keys in self.filings(tree, entry.rule).chunk_by(|a, b| a.term == b.term) {
                let term = keys[0].term;
                let copies = entry.copies as usize * keys.len();
                if copies <= MAX_COPIES && !used.contains(&term) {
                    let copy = Entry { rule: entry.rule, copies: copies as u32 };
                    all.extend(keys.iter().map(|filing| (*filing, copy)));
                    *rule_counts.entry(term).or_default() += 1;
                }
            }
        }
        all.sort_unstable_by_key(|(filing, entry)| (*filing, entry.rule));
        let costs = all.chunk_by(|(a, _), (b, _)| a.term == b.term).map(|keyed| {
            let mut met = 0;
            for bucket in keyed.chunk_by(|(a, _), (b, _)| a == b) {
                let (filing, _) = bucket[0];
                met += bucket.len().pow(2) * self.overlap(tree, filing.key);
            }
            let (Filing { term, .. }, _) = keyed[0];
            let unfiled = entries.len() - rule_counts[&term];
            (met / keyed.len() + unfiled, term, keyed)
        });
        let (cost, term, keyed) = costs.min_by_key(|(cost, ..)| *cost)?;
        (cost < entries.len()).then(|| (term, keyed.to_vec()))
    }

    /// Sorted and distinct.
    fn filings(&mut self, tree: &mut Tree, rule: u32) -> Rc<[Filing]> {
        let Some(condition) = self.policy.rules[rule as usize].condition.as_deref() else {
            return Rc::default();
        };
        if let Some(known) = self.filings.get(&std::ptr::from_ref(condition)) {
            return Rc::clone(known);
        }
        let requirements = self.requirements.of(condition.root());
        let mut filings = Vec::new();
        for (at, requirement) in requirements.iter().enumerate() {
            let earlier = requirements[..at].iter().filter(|it| it.operand == requirement.operand);
            let term =
                Term { operand: requirement.operand as u32, earlier: earlier.count() as u32 };
            for alternative in &requirement.alternatives {
                filings.push(Filing { term, key: self.key(tree, alternative) });
            }
        }
        filings.sort_unstable();
        filings.dedup();
        Rc::clone(self.filings.entry(condition).or_insert(filings.into()))
    }

    /// The key of one value, or of a whole list of them.
    fn key(&mut self, tree: &mut Tree, alternative: &Value) -> IndexKey {
        if let Some(key) = self.list_keys.get(&std::ptr::from_ref(alternative)) {
            return *key;
        }
        let mut values = Vec::new();
        each_required(alternative, &mut |bytes| values.push(value_key(bytes)));
        if let [only] = values[..] {
            return only;
        }
        values.sort_unstable();
        values.dedup();
        let key = FixedState::default().hash_one(&values) as IndexKey;
        // Two lists may have one key. Each value of either must then lead to it.
        if self.lists.get(&key).is_none_or(|list| list.values != values) {
            for value in &values {
                tree.lists_holding.entry(*value).or_default().push(key);
            }
            self.lists.insert(key, List { values, overlap: None });
        }
        self.list_keys.insert(alternative, key);
        key
    }

    fn overlap(&mut self, tree: &Tree, key: IndexKey) -> usize {
        self.lists.get_mut(&key).map_or(1, |List { values, overlap }| {
            *overlap.get_or_insert_with(|| {
                let holding: usize = values.iter().map(|it| tree.lists_holding[it].len()).sum();
                holding.checked_div(values.len()).unwrap_or(1)
            })
        })
    }
}
