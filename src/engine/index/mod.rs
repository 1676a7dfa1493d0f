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
//! The index may return a rule that does not match. It never leaves out an enabled rule that does.

#![expect(
    clippy::indexing_slicing,
    reason = "the builder makes every position; if one is wrong, a panic denies the request, whereas carrying on could drop a deny"
)]

mod build;
mod pieces;
mod probes;

use std::ops::Range;

use foldhash::HashMap;
use smallvec::SmallVec;
use strum::EnumCount;

use self::pieces::{Dimension, Key, TextKind};
use self::probes::{KeyList, Probes};
use super::context::Context;
use crate::base::budget::{Budget, OutOfSteps};

/// Positions of rules in the policy.
pub type Candidates = SmallVec<[u32; 8]>;

#[derive(Debug, Default)]
pub struct Index {
    root: Option<Node>,
    splits: Vec<Split>,
    /// From a split and a key to what is filed there.
    edges: HashMap<(u32, Key), Node>,
    /// Each leaf is its length followed by its rules.
    leaves: Vec<u32>,
    probes: [Probes; TextKind::COUNT],
}

#[derive(Debug, Clone, Copy)]
enum Node {
    Rule(u32),
    Leaf(u32),
    Split(u32),
}

#[derive(Debug)]
struct Split {
    dimension: Dimension,
    /// The rules that have no key in the dimension, such as those on `*`.
    rest: Option<Node>,
    /// For a split by host, all the rules that do have a key. A request with no host meets them all.
    if_unknown: Option<Node>,
}

struct Lookup<'a, 'f> {
    index: &'a Index,
    context: &'a Context<'f>,
    budget: &'a mut Budget,
    keys: KeyList,
    /// Where each dimension's keys lie in `keys`, once a split has asked for them.
    ranges: [Option<Range<u32>>; Dimension::ALL.len()],
    found: Candidates,
}

impl Index {
    /// Sorted and distinct.
    pub fn candidates(
        &self,
        context: &Context<'_>,
        budget: &mut Budget,
    ) -> Result<Candidates, OutOfSteps> {
        let (keys, ranges, found) = Default::default();
        let mut lookup = Lookup { index: self, context, budget, keys, ranges, found };
        if let Some(root) = self.root {
            lookup.visit(root)?;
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
        match node {
            Node::Rule(rule) => self.found.push(rule),
            Node::Leaf(start) => {
                let leaf = &self.index.leaves[start as usize..];
                let rules = &leaf[1..=leaf[0] as usize];
                self.budget.spend(rules.len())?;
                self.found.extend_from_slice(rules);
            }
            Node::Split(number) => {
                let split = &self.index.splits[number as usize];
                if let Some(all) = split.if_unknown.filter(|_| self.context.host().is_none()) {
                    self.visit(all)?;
                }
                let keys = self.keys_in(split.dimension)?;
                self.budget.spend(keys.len() / 2)?;
                for at in keys {
                    if let Some(child) = self.index.edges.get(&(number, self.keys[at as usize])) {
                        self.visit(*child)?;
                    }
                }
                return split.rest.map_or(Ok(()), |rest| self.visit(rest));
            }
        }
        Ok(())
    }

    fn keys_in(&mut self, dimension: Dimension) -> Result<Range<u32>, OutOfSteps> {
        if let Some(range) = &self.ranges[dimension as usize] {
            return Ok(range.clone());
        }
        let start = self.keys.len();
        self.collect_keys(dimension)?;
        probes::drop_repeats(&mut self.keys, start);
        let range = start as u32..self.keys.len() as u32;
        self.ranges[dimension as usize] = Some(range.clone());
        Ok(range)
    }

    fn collect_keys(&mut self, dimension: Dimension) -> Result<(), OutOfSteps> {
        let context = self.context;
        match dimension {
            Dimension::Resource => {
                context.name.forms().iter().try_for_each(|form| {
                    self.add(TextKind::Resource, 0, form.lower(), form.lengths())
                })
            }
            Dimension::Subject => {
                self.add_all(TextKind::Id, [context.request.subject.id.as_str()])?;
                self.add_all(TextKind::Role, context.subject.roles.as_slice().iter().copied())?;
                for (selector_index, attribute) in context.policy.selectors.iter().enumerate() {
                    self.budget.spend(1)?;
                    for text in context.selector_texts(attribute) {
                        self.budget.spend(1)?;
                        text.map_or(Ok(()), |text| {
                            self.add(TextKind::Selector, selector_index, &text, [text.len()])
                        })?;
                    }
                }
                Ok(())
            }
            Dimension::Action => self.add_all(
                TextKind::Action,
                [&*context.action].into_iter().chain(context.is_head().then_some("get")),
            ),
            Dimension::Host => self.add_all(TextKind::Host, context.host()),
            Dimension::Tenant => self.add_all(TextKind::Tenant, [context.request.tenant.as_str()]),
            Dimension::ResourceRole => self
                .add_all(TextKind::ResourceRole, context.resource.roles.as_slice().iter().copied()),
        }
    }

    fn add_all<'t>(
        &mut self,
        text_kind: TextKind,
        texts: impl IntoIterator<Item = &'t str>,
    ) -> Result<(), OutOfSteps> {
        texts.into_iter().try_for_each(|text| self.add(text_kind, 0, text, [text.len()]))
    }

    fn add(
        &mut self,
        text_kind: TextKind,
        selector_index: usize,
        text: &str,
        lengths: impl IntoIterator<Item = usize>,
    ) -> Result<(), OutOfSteps> {
        let probes = &self.index.probes[text_kind as usize];
        probes.keys(
            (text_kind, selector_index),
            text.as_bytes(),
            lengths,
            &mut self.keys,
            self.budget,
        )
    }
}

#[cfg(test)]
mod tests;
