//! Finding the few rules that can match a request.
//!
//! A piece is a run of literal text in a pattern: `/api/{id}/edit` has the pieces `/api/` and
//! `/edit`. Any text that matches a pattern contains each of its pieces. A piece is the whole text,
//! its start, its end, or somewhere inside it.
//!
//! The index is a tree. Each node splits its rules by the field that best tells them apart, and
//! files each rule under the hashes of its pieces in that field. A lookup hashes the parts of the
//! request that could be such a piece, and follows those hashes down the tree.
//!
//! Below those splits, rules that are still together are split by what their conditions require,
//! as in `resource.project == "p1"`.
//!
//! The index may return a rule that does not match. It leaves out only rules that are disabled, do
//! not match, or have a condition that is false.

#![expect(
    clippy::indexing_slicing,
    reason = "the builder makes every position; if one is wrong, a panic denies the request, \
              whereas carrying on could drop a deny"
)]

mod build;
mod conditions;
pub(super) mod lists;
pub(super) mod pieces;
mod probes;
pub(super) mod request_keys;
mod tree;
mod types;

use std::ops::Range;
use std::sync::OnceLock;

use smallvec::SmallVec;

use self::conditions::value_key;
use self::lists::LongLists;
use self::pieces::Dimension;
use self::probes::{KeyList, ProbesByKind};
use self::request_keys::RequestKeys;
use self::tree::{Node, SplitBy, Tree};
use self::types::Types;
use super::context::Context;
use crate::base::budget::{Budget, OutOfSteps};
use crate::policy::Policy;
use crate::policy::rule::Effect;

/// The steps that one lookup may take to evaluate operands. They are not the request's own, since
/// its rules might never have read those operands. Past them, the rules are scanned.
const OPERAND_STEPS: u64 = 100_000;

/// Positions of rules in the policy.
pub type Candidates = SmallVec<[u32; 8]>;

#[derive(Debug)]
pub struct Index {
    root: Option<Node>,
    tree: Tree,
    probes: ProbesByKind,
    pub long_lists: LongLists,
    /// Only plans need it, so it is built when first asked for.
    pub types: OnceLock<Types>,
}

/// Whether a lookup also finds the matching rules whose condition is known to be false.
#[derive(Clone, Copy, PartialEq)]
pub enum FalseRules {
    Skip,
    Keep,
}

struct Lookup<'a, 'f> {
    index: &'a Index,
    context: &'a Context<'f>,
    /// For a plan, how the name of every row starts. No more is known of the resource.
    name_start: Option<&'a str>,
    budget: &'a mut Budget,
    /// `None` if operands are not to be evaluated.
    operand_budget: Option<Budget>,
    keys: KeyList,
    /// Where each dimension's keys lie in `keys`, once a split has asked for them.
    ranges: [Option<Range<u32>>; Dimension::ALL.len()],
    /// The same for operands, with `None` for one whose value is unknown.
    operand_ranges: SmallVec<[(u32, Option<Range<u32>>); 2]>,
    found: Candidates,
}

impl Index {
    pub fn new(policy: &Policy) -> Self {
        let (tree, root, probes) = build::tree(policy);
        Self { root, tree, probes, long_lists: LongLists::new(policy), types: OnceLock::new() }
    }

    pub fn skips_false_rules(&self) -> bool {
        !self.tree.operands.is_empty()
    }

    /// Sorted and distinct.
    pub fn candidates(
        &self,
        context: &Context<'_>,
        false_rules: FalseRules,
        budget: &mut Budget,
    ) -> Result<Candidates, OutOfSteps> {
        self.look_up(context, None, false_rules, budget)
    }

    /// The same for any resource whose name has this start, whatever its roles and attributes.
    pub fn candidates_for_type(
        &self,
        context: &Context<'_>,
        name_start: &str,
        budget: &mut Budget,
    ) -> Result<Candidates, OutOfSteps> {
        self.look_up(context, Some(name_start), FalseRules::Skip, budget)
    }

    pub fn types(&self, policy: &Policy) -> &Types {
        self.types.get_or_init(|| Types::new(policy))
    }

    #[inline]
    fn look_up(
        &self,
        context: &Context<'_>,
        name_start: Option<&str>,
        false_rules: FalseRules,
        budget: &mut Budget,
    ) -> Result<Candidates, OutOfSteps> {
        let operand_budget = (false_rules == FalseRules::Skip).then(|| Budget::of(OPERAND_STEPS));
        let mut lookup = Lookup {
            index: self,
            context,
            name_start,
            budget,
            operand_budget,
            keys: KeyList::new(),
            ranges: Default::default(),
            operand_ranges: SmallVec::new(),
            found: Candidates::new(),
        };
        if let Some(root) = self.root {
            lookup.visit(root)?;
        }
        if let Some(spent) = &lookup.operand_budget {
            lookup.budget.add_work(spent);
        }
        if lookup.found.len() > 1 {
            lookup.found.sort_unstable();
            lookup.found.dedup();
        }
        Ok(lookup.found)
    }
}

impl Lookup<'_, '_> {
    fn visit(&mut self, node: Node) -> Result<(), OutOfSteps> {
        self.budget.spend(1)?;
        let tree = &self.index.tree;
        match node {
            Node::Rule(rule) => self.found.push(rule),
            Node::Leaf(start) => {
                let leaf = &tree.leaves[start as usize..];
                let rules = &leaf[1..=leaf[0] as usize];
                self.budget.spend(rules.len())?;
                self.found.extend_from_slice(rules);
            }
            Node::Split(number) => {
                let split = &tree.splits[number as usize];
                let keys = match split.by {
                    SplitBy::Patterns(Dimension::Host) if self.context.host().is_none() => None,
                    SplitBy::Patterns(dimension) => Some(self.keys_in(dimension)?),
                    SplitBy::Operand(operand) => self.keys_of(operand),
                };
                if keys.is_none()
                    && let Some(all) = split.if_unknown
                {
                    self.visit(all)?;
                }
                let keys = keys.unwrap_or_default();
                self.budget.spend(keys.len() / 2)?;
                for at in keys {
                    if let Some(child) = tree.edges.get(&(number, self.keys[at as usize])) {
                        self.visit(*child)?;
                    }
                }
                if let Some(rest) = split.rest {
                    self.visit(rest)?;
                }
            }
        }
        Ok(())
    }

    fn keys_in(&mut self, dimension: Dimension) -> Result<Range<u32>, OutOfSteps> {
        if let Some(range) = &self.ranges[dimension as usize] {
            return Ok(range.clone());
        }
        let start = self.keys.len();
        let types = || self.index.types(self.context.policy);
        match (self.name_start, dimension) {
            (Some(start), Dimension::Resource) => {
                types().add_resource_keys(start, &mut self.keys, self.budget)?
            }
            (Some(_), Dimension::ResourceRole) => self.keys.extend_from_slice(types().role_keys()),
            _ => RequestKeys {
                probes: &self.index.probes,
                keys: &mut self.keys,
                budget: self.budget,
            }
            .collect(self.context, dimension)?,
        }
        let range = start as u32..self.keys.len() as u32;
        self.ranges[dimension as usize] = Some(range.clone());
        Ok(range)
    }

    /// `None` if the operand's value is unknown.
    #[inline(never)]
    fn keys_of(&mut self, operand: u32) -> Option<Range<u32>> {
        self.operand_budget.as_ref()?;
        if let Some((_, range)) = self.operand_ranges.iter().find(|(it, _)| *it == operand) {
            return range.clone();
        }
        let tree = &self.index.tree;
        let start = self.keys.len();
        if self.name_start.is_some() && tree.operands[operand as usize].reads_resource {
            return None;
        }
        let known = self.add_operand_keys(operand);
        probes::drop_repeats(&mut self.keys, start);
        let range = known.map(|()| start as u32..self.keys.len() as u32);
        self.operand_ranges.push((operand, range.clone()));
        range
    }

    /// Adds the keys of the operand's values, and of the lists that hold one of them. `None` if
    /// evaluating it fails or runs out of steps.
    fn add_operand_keys(&mut self, operand: u32) -> Option<()> {
        let budget = self.operand_budget.as_mut()?;
        let tree = &self.index.tree;
        let start = self.keys.len();
        // A deny's condition may be tried with two readings of a path.
        for id in self.context.name.ids(Effect::Deny) {
            let add = &mut |bytes: &[u8]| self.keys.push(value_key(bytes));
            tree.operands[operand as usize].each_value(&self.context.scope(id), budget, add)?;
        }
        for at in start..self.keys.len() {
            let lists = tree.lists_holding.get(&self.keys[at]).map_or(&[][..], |it| it);
            budget.spend(lists.len()).ok()?;
            self.keys.extend_from_slice(lists);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests;
