//! Rules that were added, removed or changed, and which way each can move access.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::change::{Change, ChangeKind, Edit, FieldChange, SearchHint, Verdict};
use crate::analysis::cover::Prover;
use crate::analysis::example::RuleSlice;
use crate::base::text::list;
use crate::condition::expr::Expr;
use crate::engine::Engine;
use crate::policy::Policy;
use crate::policy::rule::{Effect, Rule};

/// The old and the new version of each rule that differs, paired by id. A rule whose condition reads
/// a changed constant or variable differs too.
pub fn differing<'a>(old: &'a Policy, new: &'a Policy) -> Vec<[Option<&'a Rule>; 2]> {
    let mut by_id: HashMap<&str, &Rule> = old.rules.iter().map(|rule| (rule.id(), rule)).collect();
    let mut pairs = Vec::new();
    for rule in &new.rules {
        let before = by_id.remove(rule.id());
        if before != Some(rule) {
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

/// A variable has changed too if one of the variables or constants that it reads has.
fn changed_variables<'a>(old: &Policy, new: &'a Policy) -> BTreeSet<&'a str> {
    let changed = new.variables.iter().filter(|(name, (new, _))| {
        old.variables.get(*name).is_none_or(|(old, _)| old.variable != new.variable)
    });
    changed.map(|(name, _)| name.as_str()).collect()
}

/// The changes, and whether the prover gave up before it had compared all that it wanted to.
pub(super) fn changes<'a>(old: &'a Engine, new: &'a Engine) -> (Vec<Change<'a>>, bool) {
    let before = old.policy();
    let after = new.policy();
    let constants = changed_constants(before, after);
    let variables = changed_variables(before, after);
    let mut in_old = Prover::new(old, after, old);
    let mut in_new = Prover::new(new, before, old);
    let describe = |[was, is]: [Option<&'a Rule>; 2]| {
        // A version of the rule matters only if the other policy has no rule that does its job.
        // `lost` and `gained` are the effects of the old and the new version, where they matter.
        let lost =
            was.filter(|rule| !is_covered(&mut in_new, rule, is, after)).map(|rule| rule.effect);
        let gained =
            is.filter(|rule| !is_covered(&mut in_old, rule, was, before)).map(|rule| rule.effect);
        let mut fields = field_changes(was, is);
        if let (Some(was), Some(is)) = (was, is) {
            fields.extend(term_changes(was, is));
        }
        let condition = is.filter(|_| was.is_some()).and_then(|rule| rule.condition.as_ref());
        let read = condition.into_iter().flat_map(|it| {
            [
                ("reads the changed constant", it.constants(), &constants),
                ("reads the changed variable", it.variables(), &variables),
            ]
        });
        for (field, read, changed) in read {
            let names: Vec<_> =
                read.iter().filter(|name| changed.contains(name.as_str())).collect();
            if !names.is_empty() {
                fields.push(FieldChange { field, old: None, new: Some(list(&names)) });
            }
        }
        Change {
            change: Edit::between(&was, &is),
            kind: ChangeKind::Rule,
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
    let changes = differing(before, after).into_iter().map(describe).collect();
    (changes, in_old.gave_up() || in_new.gave_up())
}

/// Whether the other policy has rules that apply wherever `rule` does, with the same effect and in
/// the same or a higher tier. A rule that is not enforced always counts as covered.
fn is_covered(
    prover: &mut Prover<'_>,
    rule: &Rule,
    same_id: Option<&Rule>,
    other: &Policy,
) -> bool {
    let tier = |rule: &Rule| other.combining.tier(rule);
    let eligible = |candidate: &Rule| {
        candidate.is_enforced() && candidate.effect == rule.effect && tier(candidate) >= tier(rule)
    };
    !rule.is_enforced()
        || same_id.is_some_and(|same_id| {
            eligible(same_id) && prover.covers(same_id, RuleSlice::whole(rule))
        })
        || prover.find(rule, eligible).is_some()
}

/// The terms that only one version of a condition has, if the two have any in common.
fn term_changes(old: &Rule, new: &Rule) -> Vec<FieldChange> {
    fn terms(expr: &Expr) -> Vec<String> {
        match expr {
            Expr::And(inner) | Expr::Or(inner) => inner.iter().flat_map(terms).collect(),
            term => vec![term.to_string()],
        }
    }
    let [old, new] = [old, new]
        .map(|rule| rule.condition.iter().flat_map(|it| terms(it.root())).collect::<BTreeSet<_>>());
    if old.is_disjoint(&new) {
        return Vec::new();
    }
    let only = |own: &BTreeSet<String>, other| {
        own.difference(other).cloned().reduce(|a, b| format!("{a}; {b}"))
    };
    let changes = [
        FieldChange { field: "terms removed", old: only(&old, &new), new: None },
        FieldChange { field: "terms added", old: None, new: only(&new, &old) },
    ];
    changes.into_iter().filter(|it| it.old != it.new).collect()
}

fn field_changes(old: Option<&Rule>, new: Option<&Rule>) -> Vec<FieldChange> {
    let same_condition = old.zip(new).is_some_and(|(old, new)| old.condition == new.condition);
    let old = old.map(Rule::fields);
    let new = new.map(Rule::fields);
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
