//! Looking up the patterns of one long list, such as a deny's 20,000 ids, in place of trying each.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::pieces::{Dimension, IndexKey, Piece, of_subject};
use super::probes::ProbesByKind;
use crate::policy::Policy;
use crate::policy::rule::{Constraints, Rule};

/// A shorter list is quicker to scan.
pub const LONG_LIST: usize = 24;

#[derive(Debug, Default)]
pub struct LongLists {
    pub probes: ProbesByKind,
    /// By the address of the list's first pattern.
    lists: HashMap<usize, LongList>,
}

#[derive(Debug)]
pub struct LongList {
    /// The rarest piece of each pattern, and the pattern's position. Sorted.
    keyed: Box<[(IndexKey, u32)]>,
    /// The positions of the patterns with no literal text.
    rest: Box<[u32]>,
}

impl LongLists {
    pub fn new(policy: &Policy) -> Self {
        let mut all = Self::default();
        for rule in policy.rules.iter().filter(|rule| rule.enabled) {
            let Rule { actions, subjects, resources, .. } = rule;
            let Constraints {
                resource_roles,
                tenants,
                hosts,
                except_subjects,
                except_actions,
                except_resources,
                window: _,
                naming_fields: _,
            } = rule.constraints();
            for (dimension, patterns) in [
                (Dimension::Action, &actions[..]),
                (Dimension::Action, except_actions),
                (Dimension::Resource, resources),
                (Dimension::Resource, except_resources),
                (Dimension::ResourceRole, resource_roles),
                (Dimension::Tenant, tenants),
                (Dimension::Host, hosts),
            ] {
                all.add(patterns, |pattern| dimension.pieces_of(pattern));
            }
            for patterns in [&subjects[..], except_subjects] {
                all.add(patterns, |pattern| of_subject(pattern, policy));
            }
        }
        all
    }

    fn add<T>(&mut self, patterns: &[T], pieces: impl Fn(&T) -> SmallVec<[Piece; 4]>) {
        if patterns.len() < LONG_LIST || self.get(patterns).is_some() {
            return;
        }
        let mut frequency = HashMap::<IndexKey, u32>::default();
        let choices = patterns.iter().map(&pieces).filter(|pieces| pieces.len() > 1);
        for piece in choices.flatten() {
            *frequency.entry(piece.key).or_default() += 1;
        }
        let mut keyed = Vec::with_capacity(patterns.len());
        let mut rest = Vec::new();
        for (position, pattern) in (0..).zip(patterns) {
            match pieces(pattern).iter().min_by_key(|piece| piece.rank(&frequency)) {
                Some(piece) => {
                    self.probes[piece.text_kind as usize].register(piece);
                    keyed.push((piece.key, position));
                }
                None => rest.push(position),
            }
        }
        keyed.sort_unstable();
        let list = LongList { keyed: keyed.into(), rest: rest.into() };
        self.lists.insert(patterns.as_ptr().addr(), list);
    }

    pub fn get<T>(&self, patterns: &[T]) -> Option<&LongList> {
        self.lists.get(&patterns.as_ptr().addr())
    }
}

impl LongList {
    /// The patterns of this list that a request with these distinct keys may match, in order.
    pub fn candidates<'p, T>(&self, patterns: &'p [T], keys: &[IndexKey]) -> SmallVec<[&'p T; 4]> {
        let mut positions = SmallVec::<[u32; 8]>::from_slice(&self.rest);
        for key in keys {
            let from = &self.keyed[self.keyed.partition_point(|(other, _)| other < key)..];
            let filed = from.iter().take_while(|(other, _)| other == key);
            positions.extend(filed.map(|(_, position)| *position));
        }
        positions.sort_unstable();
        positions.into_iter().map(|position| &patterns[position as usize]).collect()
    }
}
