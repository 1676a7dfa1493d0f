//! Warnings about likely typos: a role or action that is named only once, and is one edit away from
//! a better known name.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::findings::Findings;
use crate::base::diagnostic::Place;
use crate::base::text::quote;
use crate::policy::Policy;
use crate::policy::rule::Rule;
use crate::policy::subject::SubjectPattern;
use crate::policy::warning_code::WarningCode;

/// These words are never reported as typos, although `read`, for example, is one letter from
/// `head`.
pub const COMMON_WORDS: [&str; 28] = [
    "head", "post", "patch", "delete", "options", "connect", "read", "write", "create", "update",
    "list", "view", "edit", "watch", "export", "import", "approve", "send", "sign", "lock", "load",
    "reader", "leader", "viewer", "editor", "writer", "owner", "admin",
];

struct Usage<'a> {
    count: usize,
    place: Place,
    rule: Option<&'a Rule>,
}

#[derive(Default)]
struct Names<'a>(HashMap<&'a str, Usage<'a>>);

pub fn check(policy: &Policy, findings: &mut Findings) {
    let (mut roles, mut actions) = (Names::default(), Names::default());
    for rule in &policy.rules {
        let of_subjects = rule.named_subjects().filter_map(|subject| {
            if let SubjectPattern::Role(role) = subject { Some(role) } else { None }
        });
        for role in of_subjects
            .chain(&rule.constraints().resource_roles)
            .filter_map(|pattern| pattern.literal())
        {
            roles.note(role, 1, rule.annotations.place, Some(rule));
        }
        rule.actions
            .iter()
            .filter_map(|pattern| pattern.literal())
            .for_each(|action| actions.note(action, 1, rule.annotations.place, Some(rule)));
    }
    for (role, parents) in policy.inheritance.declared() {
        roles.note(role, 2, Place::default(), None);
        parents.iter().for_each(|parent| roles.note(&parent.role, 1, parent.place, None));
    }
    for (grant, place) in policy.stored().flat_map(|stored| stored.placed_grants()) {
        roles.note(&grant.role, 1, place, None);
    }
    roles.report("role", "if it is meant, declare it under `roles`", findings);
    actions.report(
        "action",
        "if it is meant, add `ignore_warnings: [likely-typo]` to the rule",
        findings,
    );
}

impl<'a> Names<'a> {
    fn note(&mut self, name: &'a str, weight: usize, place: Place, rule: Option<&'a Rule>) {
        self.0.entry(name).or_insert(Usage { count: 0, place, rule }).count += weight;
    }

    fn report(&self, what: &str, otherwise: &str, findings: &mut Findings) {
        let mut names: Vec<_> =
            self.0.iter().filter(|(name, _)| (3..=64).contains(&name.len())).collect();
        names.sort_by_key(|(name, usage)| {
            (!COMMON_WORDS.contains(name), Reverse(usage.count), usage.place, **name)
        });
        // Two names that are one edit apart become equal when a letter is dropped from one or both.
        // So each such shortened name is mapped to the best known name that gives it.
        let mut best_known: HashMap<String, &str> = HashMap::default();
        for (name, usage) in names {
            let mut meant = None;
            for shortened in shortenings(name) {
                let known = *best_known.entry(shortened).or_insert(name);
                meant = meant.or(Some(known).filter(|known| is_typo(name, known)));
            }
            let Some(meant) = meant.filter(|_| usage.count == 1 && !COMMON_WORDS.contains(name))
            else {
                continue;
            };
            let message = format!(
                "the {what} {} is named only here, and is one slip away from {}",
                quote(name),
                quote(meant)
            );
            let fix = format!("write {}; {otherwise}", quote(meant));
            match usage.rule {
                Some(rule) => findings.on_rule(rule, WarningCode::LikelyTypo, message, fix),
                None => findings.at(usage.place, WarningCode::LikelyTypo, message, fix),
            }
        }
    }
}

/// The name in lower case, whole and with each one of its letters dropped.
fn shortenings(name: &str) -> Vec<String> {
    let lower = name.to_lowercase();
    let without =
        |at| lower.char_indices().filter(|(index, _)| *index != at).map(|(_, c)| c).collect();
    lower
        .char_indices()
        .filter(|(_, c)| !c.is_ascii_digit())
        .map(|(at, _)| at)
        .chain([usize::MAX])
        .map(without)
        .collect()
}

/// Whether `name` looks like a typo of `known`. Names in a series, such as `team-a` and `team-b` or
/// `tier1` and `tier2`, do not count.
fn is_typo(name: &str, known: &str) -> bool {
    let digits = |text: &str| text.chars().filter(char::is_ascii_digit).collect::<String>();
    let words = |text: &str| {
        text.split(|c: char| !c.is_alphabetic()).map(str::to_lowercase).collect::<Vec<_>>()
    };
    let differ_in_a_short_word =
        || words(name).iter().zip(&words(known)).any(|(a, b)| a != b && a.len().max(b.len()) < 4);
    name != known
        && digits(name) == digits(known)
        && strsim::osa_distance(&name.to_lowercase(), &known.to_lowercase()) <= 1
        && !differ_in_a_short_word()
}
