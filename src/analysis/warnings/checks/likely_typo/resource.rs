//! A deny's type or path segment that is one slip away from one that other rules name.
//!
//! What the deny was meant for stays open.
//!
//! Slip: `/paymnets/*`
//!
//! Fix: `/payments/*`

use std::collections::BTreeSet;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::typos::{Names, SILENCE, is_close};
use crate::analysis::warnings::vocabulary::type_of;
use crate::pattern::Pattern;
use crate::policy::rule::Effect;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let rules = &context.policy.rules;
    if rules.iter().all(|rule| rule.effect == Effect::Allow) {
        return;
    }
    let mut names = Names::default();
    for rule in rules {
        // Only a deny's words are suspects, and not where it lists two spellings.
        let own: BTreeSet<_> = rule.resources.iter().flat_map(words_of).collect();
        for word in &own {
            let has_twin = || own.iter().take(100).any(|other| is_close(word, other));
            let weight = if rule.effect == Effect::Allow || has_twin() { 2 } else { 1 };
            names.note(word, weight, rule.annotations.place, Some(rule));
        }
    }
    // A deny ignores the letter case of a path, and a type's has its own warning.
    let is_slip =
        |name: &str, known: &str| !name.eq_ignore_ascii_case(known) && is_close(name, known);
    names.report("word", SILENCE, report, is_slip);
}

/// The type, or the segments of a path.
fn words_of(pattern: &Pattern) -> Vec<&str> {
    if !pattern.is_url() {
        return type_of(pattern).into_iter().collect();
    }
    let segments =
        pattern.code().split(|byte| *byte == b'/').filter_map(|it| str::from_utf8(it).ok());
    segments
        .filter(|it| it.len() >= 5 && it.chars().all(|c| c.is_alphabetic() || "-_".contains(c)))
        .collect()
}
