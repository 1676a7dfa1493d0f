//! Text that YAML read in another way than its author did: a missing comma, a name that commas cut
//! up, and a line that a comment swallowed.

use foldhash::HashSet;

use super::findings::Findings;
use super::typos::COMMON_WORDS;
use super::vocabulary::Vocabulary;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::pattern::Pattern;
use crate::policy::Policy;
use crate::policy::rule::Rule;

use crate::policy::subject::SubjectPattern;
use crate::policy::warning_code::WarningCode::{LikelyTypo, MisreadYaml};

const SEPARATORS: [char; 4] = [' ', ',', ';', '|'];

pub fn check(policy: &Policy, words: &Vocabulary<'_>, findings: &mut Findings) {
    for rule in &policy.rules {
        check_rule(rule, policy, words, findings);
    }
    let stored = policy.stored();
    let grants = stored
        .map(|it| it.placed_grants().map(|(it, place)| (&*it.role, place)).collect::<Vec<_>>());
    let parents = policy
        .inheritance
        .declared()
        .into_values()
        .map(|it| it.iter().map(|it| (&*it.role, it.place)).collect());
    for roles in grants.chain(parents) {
        let run_together = roles.iter().filter_map(|(role, place)| {
            Some((several("role", role, |parts| all_in(parts, &words.roles))?, place))
        });
        let names: Vec<_> = roles.iter().map(|(role, _)| *role).collect();
        let cut = cut_up(&names).zip(roles.first().map(|(_, place)| place));
        for (error, place) in run_together.chain(cut) {
            findings.at(*place, MisreadYaml, error.message, error.hint);
        }
    }
    for line in &policy.swallowed_lines {
        let error = TextError::new(
            format!(
                "YAML joins the lines, so a `//` comment swallows {}, which is never tested",
                quote(&line.text)
            ),
            "start the text with `|` in place of `>-`, which keeps the lines apart",
        );
        match line.rule.and_then(|at| policy.rules.get(at)) {
            Some(rule) => findings.in_rule(rule, MisreadYaml, error),
            None => findings.at(line.place, MisreadYaml, error.message, error.hint),
        }
    }
}

fn check_rule(rule: &Rule, policy: &Policy, words: &Vocabulary<'_>, findings: &mut Findings) {
    let constraints = rule.constraints();
    let is_odd = |pattern: &&Pattern| pattern.code().iter().any(|byte| b" ,;|=".contains(byte));
    let texts = |patterns: &[Pattern]| -> Vec<_> {
        patterns.iter().filter(is_odd).map(Pattern::to_string).collect()
    };
    let mut errors = Vec::new();
    for subjects in [&*rule.subjects, &constraints.except_subjects] {
        let odd = subjects.iter().filter(|it| it.pattern().iter().any(is_odd));
        let texts: Vec<_> = odd.map(SubjectPattern::to_string).collect();
        errors.extend(
            texts.iter().filter_map(|it| {
                several("subject", it, |parts| are_subjects(parts, policy, words))
            }),
        );
        errors.extend(cut_up(&texts));
    }
    for text in [&*rule.resources, &constraints.except_resources].into_iter().flat_map(texts) {
        errors.extend(several("resource", &text, |parts| are_resources(parts, words)));
    }
    let roles = texts(&constraints.resource_roles);
    errors.extend(
        roles
            .iter()
            .filter_map(|it| {
                several("role", it, |parts| {
                    (it.contains('|') && !words.given_roles.contains(it.as_str()))
                        || all_in(parts, &words.roles)
                })
            })
            .chain(cut_up(&roles)),
    );
    errors.extend(texts(&constraints.tenants).iter().filter_map(|it| {
        several("tenant", it, |parts| it.contains('|') || all_in(parts, &words.tenants))
    }));
    errors.into_iter().for_each(|error| findings.in_rule(rule, MisreadYaml, error));

    let is_action = |word: &&str| {
        COMMON_WORDS.contains(word)
            || ["get", "put"].contains(word)
            || words.actions.contains(word)
            || word.contains([':', '.', '*'])
    };
    for text in [&*rule.actions, &constraints.except_actions].into_iter().flat_map(texts) {
        let error =
            several("action", &text, |parts| text.contains('|') || parts.iter().all(is_action));
        error.into_iter().for_each(|error| findings.in_rule(rule, LikelyTypo, error));
    }
}

fn all_in(parts: &[&str], known: &HashSet<&str>) -> bool {
    parts.iter().all(|part| known.contains(part))
}

/// The error for a text whose parts `are_items` takes for the items of a list.
fn several(what: &str, text: &str, are_items: impl Fn(&[&str]) -> bool) -> Option<TextError> {
    let is_filler = |part: &str| ["", "-", "or", "OR"].contains(&part);
    let parts: Vec<_> = text.split(SEPARATORS).filter(|part| !is_filler(part)).collect();
    (parts.len() > 1 && are_items(&parts)).then(|| {
        let items: Vec<_> = parts
            .iter()
            .take(6)
            .map(|it| format!("{:?}", it.trim_matches(['(', ')', '^', '$'])))
            .collect();
        let hint = if parts.iter().any(|it| ["and", "AND", "&&", "&", "+"].contains(it)) {
            "a list matches any of its items: for both, name one here and test the other in `condition`, as in `\"b\" in subject.roles`".to_owned()
        } else {
            format!("write a list, with commas: [{}]", items.join(", "))
        };
        TextError::new(format!("{} is one {what}, not several, so it matches none of them", quote(text)), hint)
    })
}

fn are_subjects(parts: &[&str], policy: &Policy, words: &Vocabulary<'_>) -> bool {
    let has_prefix = |part: &&str| {
        part.split_once(':').is_some_and(|(key, rest)| {
            !rest.is_empty()
                && (["id", "role", "spiffe"].contains(&key)
                    || policy.selectors.iter().any(|it| it == key))
        })
    };
    let is_known = |part: &&str| match part.strip_prefix("role:") {
        Some(role) => words.roles.contains(role),
        None => words.ids.contains(part) || words.roles.contains(part) || part.contains('@'),
    };
    parts.iter().skip(1).any(has_prefix) || parts.iter().all(is_known)
}

fn are_resources(parts: &[&str], words: &Vocabulary<'_>) -> bool {
    fn kind(part: &str) -> Option<&str> {
        part.split_once(':')
            .filter(|(kind, id)| !kind.is_empty() && !id.is_empty())
            .map(|(kind, _)| kind)
    }
    let starts_an_item = |before: &str, part: &str| match (kind(before), kind(part)) {
        _ if part.starts_with('/') => {
            part.len() > 1 && (before.starts_with('/') || before.ends_with('*'))
        }
        (first, Some(second)) => {
            !before.starts_with('/')
                && (first == Some(second) || before.ends_with('*') || words.types.contains(second))
        }
        _ => false,
    };
    parts.iter().zip(parts.iter().skip(1)).all(|(before, part)| starts_an_item(before, part))
}

/// Finds a distinguished name such as `CN=Temps,OU=Groups` that a list in [ ] took apart.
fn cut_up(items: &[impl AsRef<str>]) -> Option<TextError> {
    let key = |item: &str| {
        Some(item.split_once('=').filter(|_| !item.contains(','))?.0.to_ascii_lowercase())
    };
    let items: Vec<_> = items.iter().map(AsRef::as_ref).collect();
    let start = items.iter().zip(items.iter().skip(1)).position(|(before, item)| {
        key(before).zip(key(item)).is_some_and(|(before, key)| {
            key == "dc" || (before != key && ["ou", "o", "c", "l", "st"].contains(&key.as_str()))
        })
    })?;
    let pieces: Vec<_> = items.into_iter().skip(start).take_while(|it| key(it).is_some()).collect();
    Some(TextError::new(
        format!(
            "commas cut a name into several, starting with {}, and none of them matches it",
            quote(pieces.first()?)
        ),
        format!("put it in quotes: {:?}", pieces.join(",")),
    ))
}
