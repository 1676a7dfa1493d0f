//! From the rows to which each rule applies, to the rows that are allowed.

use std::cmp::Reverse;

use super::filter::Filter;
use super::simplify::{all, any};
use super::truth::Truth;
use crate::policy::Combining;
use crate::policy::rule::{Effect, Rule};

/// Up to this many tiers are nested one inside the next, which is the form that reads best. More
/// are split in halves, because databases limit how deep brackets go.
const MAX_NESTED_TIERS: usize = 4;

/// A rule that matches the request, and whether it matches a row and its condition holds.
#[derive(Clone)]
pub struct Planned<'e> {
    pub rule: &'e Rule,
    pub truth: Truth,
}

impl Planned<'_> {
    /// A deny also applies where its condition fails.
    pub fn may_apply(&self) -> bool {
        match self.rule.effect {
            Effect::Allow => !self.truth.yes.is(false),
            Effect::Deny => !self.truth.is(false),
        }
    }
}

struct Tier {
    allows: Filter,
    /// The rows to which no deny applies.
    spares: Filter,
}

pub fn allowed_rows(rules: &[Planned<'_>], combining: Combining) -> Filter {
    let mut ranked: Vec<_> = rules.iter().collect();
    ranked.sort_by_key(|it| Reverse(combining.tier(it.rule)));
    let tier = |rules: &[&Planned<'_>]| {
        let of = |effect| rules.iter().filter(move |it| it.rule.effect == effect);
        Tier {
            allows: any(of(Effect::Allow).map(|it| it.truth.yes.clone())),
            spares: all(of(Effect::Deny).map(|it| it.truth.no.clone())),
        }
    };
    let tiers = ranked.chunk_by(|a, b| combining.tier(a.rule) == combining.tier(b.rule));
    allowed_by(&tiers.map(tier).collect::<Vec<_>>())
}

/// The tiers come highest first.
fn allowed_by(tiers: &[Tier]) -> Filter {
    if tiers.len() <= MAX_NESTED_TIERS {
        return tiers.iter().rev().fold(Filter::FALSE, |below, tier| {
            all([any([tier.allows.clone(), below]), tier.spares.clone()])
        });
    }
    let (higher, lower) = tiers.split_at(tiers.len() / 2);
    let spared = higher.iter().map(|tier| tier.spares.clone());
    any([allowed_by(higher), all([allowed_by(lower)].into_iter().chain(spared))])
}
