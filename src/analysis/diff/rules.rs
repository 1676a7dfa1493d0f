//! Rules that were added, removed or changed, and which way each can move access.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::{Change, FieldChange, SearchHint, Verdict, change_word};
use crate::analysis::cover::Prover;
use crate::analysis::example::RuleSlice;
use crate::engine::Engine;
use crate::policy::Policy;
use crate::policy::rule::{Effect, Rule};

/// The old and the new form of each rule that differs, paired by id. A rule whose condition reads
/// a changed constant differs too.
pub fn differing<'a>(old: &'a Policy, new: &'a Policy) -> Vec<[Option<&'a Rule>; 2]> {
    let constants = changed_constants(old, new);
    let mut by_id: HashMap<&str, &Rule> = old.rules.iter().map(|rule| (rule.id(), rule)).collect();
    let mut pairs = Vec::new();
    for rule in &new.rules {
        let before = by_id.remove(rule.id());
        if !before.is_some_and(|before| are_equal(before, rule))
            || read_of(&constants, rule).next().is_some()
        {
            pairs.push([before, Some(rule)]);
        }
    }
    pairs.extend(
        old.rules
            .iter()
            .filter(|rule| by_id.contains_key(rule.id()))
            .map(|rule| [Some(rule), None]),
    );
    pairs
}

fn changed_constants<'a>(old: &Policy, new: &'a Policy) -> BTreeSet<&'a str> {
    new.constants
        .iter()
        .filter(|(name, value)| {
            !old.constants.get(*name).is_some_and(|old| old.is_identical(value))
        })
        .map(|(name, _)| name.as_str())
        .collect()
}

fn read_of<'a>(constants: &'a BTreeSet<&str>, rule: &'a Rule) -> impl Iterator<Item = &'a String> {
    rule.condition
        .iter()
        .flat_map(|condition| condition.constants())
        .filter(|name| constants.contains(name.as_str()))
}

/// All but the place: moving a rule is no change.
fn are_equal(a: &Rule, b: &Rule) -> bool {
    let flags = |rule: &Rule| (rule.effect, rule.enabled, rule.dry_run, rule.audit, rule.priority);
    let (x, y) = (&a.annotations, &b.annotations);
    flags(a) == flags(b)
        && (&a.subjects, &a.actions, &a.resources, &a.constraints)
            == (&b.subjects, &b.actions, &b.resources, &b.constraints)
        && a.condition == b.condition
        && (&x.description, &x.reason, &x.metadata) == (&y.description, &y.reason, &y.metadata)
}

pub(super) fn changes<'a>(old: &'a Engine, new: &'a Engine) -> Vec<Change<'a>> {
    let (before, after) = (&old.policy, &new.policy);
    let constants = changed_constants(before, after);
    let (mut in_old, mut in_new) =
        (Prover::new(old, after, before), Prover::new(new, before, before));
    let describe = |[was, is]: [Option<&'a Rule>; 2]| {
        // The effect of a form that the other policy has nothing to stand in for.
        let lost =
            was.filter(|rule| !has_stand_in(&mut in_new, rule, is, after)).map(|rule| rule.effect);
        let gained =
            is.filter(|rule| !has_stand_in(&mut in_old, rule, was, before)).map(|rule| rule.effect);
        let mut fields = field_changes(was, is);
        let read: Vec<_> =
            is.into_iter().flat_map(|rule| read_of(&constants, rule)).map(String::as_str).collect();
        if was.is_some() && !read.is_empty() {
            fields.push(FieldChange {
                field: "reads the changed constant",
                old: None,
                new: Some(read.join(", ")),
            });
        }
        Change {
            change: change_word(&was, &is),
            kind: "rule",
            name: is.or(was).map_or("", Rule::id).to_owned(),
            place: is
                .map(|rule| after.describe(rule.annotations.place))
                .or(was.map(|rule| before.describe(rule.annotations.place))),
            fields,
            verdict: Verdict::of(
                gained == Some(Effect::Allow) || lost == Some(Effect::Deny),
                gained.or(lost).is_some(),
            ),
            hint: SearchHint::Rules([was, is]),
        }
    };
    differing(before, after).into_iter().map(describe).collect()
}

/// Whether rules of the other policy, as strong and of the same effect, apply wherever `rule` does.
fn has_stand_in(
    prover: &mut Prover<'_>,
    rule: &Rule,
    namesake: Option<&Rule>,
    other: &Policy,
) -> bool {
    let tier = |rule: &Rule| other.combining.tier(rule);
    let eligible = |candidate: &Rule| {
        candidate.is_enforced() && candidate.effect == rule.effect && tier(candidate) >= tier(rule)
    };
    !rule.is_enforced()
        || namesake.is_some_and(|namesake| {
            eligible(namesake) && prover.covers(namesake, RuleSlice::whole(rule))
        })
        || prover.find(rule, eligible).is_some()
}

fn field_changes(old: Option<&Rule>, new: Option<&Rule>) -> Vec<FieldChange> {
    let same_condition = old.zip(new).is_some_and(|(old, new)| old.condition == new.condition);
    let (old, new) = (old.map(Rule::fields), new.map(Rule::fields));
    let value = |fields: &Option<Vec<(_, Option<String>)>>, at: usize| {
        fields.as_ref().and_then(|fields| fields.get(at)?.1.clone())
    };
    let names = old.iter().chain(&new).take(1).flatten().map(|(field, _)| *field);
    let all = names.enumerate().map(|(at, field)| FieldChange {
        field,
        old: value(&old, at),
        new: value(&new, at),
    });
    all.filter(|change| {
        change.old != change.new && !(same_condition && change.field == "condition")
    })
    .collect()
}
