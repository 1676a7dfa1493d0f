//! Finding a name that is used once, and is one edit away from a better known one.

use std::cmp::Reverse;

use foldhash::HashMap;

use crate::analysis::warnings::findings::Report;
use crate::base::diagnostic::{Place, TextError};
use crate::base::text::quote;
use crate::policy::rule::Rule;

/// These words are never reported as typos, although `read`, for example, is one letter from
/// `head`.
pub const COMMON_WORDS: [&str; 28] = [
    "head", "post", "patch", "delete", "options", "connect", "read", "write", "create", "update",
    "list", "view", "edit", "watch", "export", "import", "approve", "send", "sign", "lock", "load",
    "reader", "leader", "viewer", "editor", "writer", "owner", "admin",
];

pub const SILENCE: &str = "if it is meant, add `ignore_warnings: [likely-typo]` to the rule";

struct Usage<'a> {
    count: usize,
    place: Place,
    rule: Option<&'a Rule>,
}

#[derive(Default)]
pub struct Names<'a>(HashMap<&'a str, Usage<'a>>);

impl<'a> Names<'a> {
    /// A name with a weight of more than 1 is never taken for a typo.
    pub fn note(&mut self, name: &'a str, weight: usize, place: Place, rule: Option<&'a Rule>) {
        self.0.entry(name).or_insert(Usage { count: 0, place, rule }).count += weight;
    }

    pub fn note_in(&mut self, rule: &'a Rule, name: &'a str) {
        self.note(name, 1, rule.annotations.place, Some(rule));
    }

    /// `is_slip` has the last word on a name, and the one that it is near to.
    pub fn report(
        &self,
        what: &str,
        otherwise: &str,
        report: &mut Report<'_>,
        is_slip: impl Fn(&str, &str) -> bool,
    ) {
        let mut names: Vec<_> =
            self.0.iter().filter(|(name, _)| (3..=64).contains(&name.len())).collect();
        names.sort_by_key(|(name, usage)| {
            (!COMMON_WORDS.contains(name), Reverse(usage.count), usage.place, **name)
        });
        // Two names that are one edit apart become equal when a letter is dropped from one or both.
        // So each such shortened name is mapped to the best known name that gives it.
        let mut best_known: HashMap<String, &str> = HashMap::default();
        for (name, usage) in names {
            let is_suspect = usage.count == 1 && !COMMON_WORDS.contains(name);
            let mut meant = None;
            for shortened in shortenings(name) {
                let known = *best_known.entry(shortened).or_insert(name);
                if is_suspect && meant.is_none() && is_typo(name, known) && is_slip(name, known) {
                    meant = Some(quote(known));
                }
            }
            let Some(meant) = meant else { continue };
            let name = quote(name);
            let message =
                format!("the {what} {name} is named only here, and is one slip away from {meant}");
            let error = TextError::new(message, format!("write {meant}; {otherwise}"));
            match usage.rule {
                Some(rule) => report.on_rule(rule, error),
                None => report.at(usage.place, error),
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
pub fn is_typo(name: &str, known: &str) -> bool {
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

/// Stricter than [`is_typo`], for names that often come in families: they differ by letter case
/// alone, or are long and have a letter more, less or swapped. `posts` is not close to `hosts`.
pub fn is_close(name: &str, known: &str) -> bool {
    let lower = name.to_lowercase();
    let other = known.to_lowercase();
    let is_replaced = strsim::hamming(&lower, &other) == Ok(1);
    is_typo(name, known) && (lower == other || (name.len().max(known.len()) >= 5 && !is_replaced))
}

/// Whether one is the other with a final `s`. Two such names may well both exist.
pub fn is_plural(one: &str, other: &str) -> bool {
    one.strip_suffix('s') == Some(other) || other.strip_suffix('s') == Some(one)
}

/// Whether one word is a usual abbreviation of the other, as `doc` is of `document`.
pub fn is_short_for(one: &str, other: &str) -> bool {
    const PAIRS: [[&str; 2]; 12] = [
        ["app", "application"],
        ["config", "configuration"],
        ["db", "database"],
        ["dir", "directory"],
        ["doc", "document"],
        ["img", "image"],
        ["msg", "message"],
        ["org", "organisation"],
        ["org", "organization"],
        ["proj", "project"],
        ["repo", "repository"],
        ["svc", "service"],
    ];
    let [one, other] = [one, other].map(|word| word.trim_end_matches('s'));
    PAIRS.contains(&[one, other]) || PAIRS.contains(&[other, one])
}
