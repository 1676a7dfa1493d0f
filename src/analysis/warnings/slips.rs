//! Warnings about text in a rule that is valid but is almost surely a mistake.

use super::findings::Findings;
use super::typos::COMMON_WORDS;
use crate::base::text::quote;
use crate::condition::expr::{Attribute, Expr, Precomputed, Root};
use crate::condition::regex;
use crate::policy::Policy;
use crate::policy::rule::Rule;
use crate::policy::warning_code::WarningCode;

pub fn check(policy: &Policy, findings: &mut Findings) {
    for rule in &policy.rules {
        let mut actions = rule.actions.iter().filter_map(|action| action.literal());
        if let Some(action) = actions.find(|action| is_a_list(action)) {
            let message = format!("{} is one action, not several", quote(action));
            findings.on_rule(rule, WarningCode::LikelyTypo, message, "write a list, in [ ]");
        }
        if let Some(regex) = ambiguous_regex(rule) {
            let message = format!(
                "the regex {} means what it does in RE2, where a class has no set operations and holds no other class",
                quote(regex)
            );
            findings.on_rule(
                rule,
                WarningCode::LikelyTypo,
                message,
                "put `\\` before each `&`, `~`, `[` or `{` that is meant as itself",
            );
        }
        if let Some(text) = capitalised_host_or_header(rule) {
            let message =
                format!("proxied hosts and header names are in lower case, unlike {}", quote(text));
            let fix = format!("write {}", quote(&text.to_ascii_lowercase()));
            findings.on_rule(rule, WarningCode::LikelyTypo, message, fix);
        }
    }
}

fn ambiguous_regex(rule: &Rule) -> Option<&str> {
    let mut found = None;
    rule.condition.as_ref()?.root().walk(&mut |expr| {
        if let Expr::Folded(folded) = expr
            && let Precomputed::Regex(_) = folded.result
        {
            found = found.or(folded
                .source
                .value()
                .and_then(|it| it.as_str())
                .filter(|it| regex::is_ambiguous(it)));
        }
    });
    found
}

fn is_a_list(action: &str) -> bool {
    let is_verb = |word: &str| COMMON_WORDS.contains(&word) || ["get", "put"].contains(&word);
    action.contains('|') || (action.contains(' ') && action.split(' ').all(is_verb))
}

/// A header name or host in the rule's condition that has a capital letter. Proxied requests give
/// both in lower case, so it would never match.
fn capitalised_host_or_header(rule: &Rule) -> Option<&str> {
    let is_lowered = |expr: &Expr| match expr {
        Expr::Attribute(Attribute { root: Root::Environment, keys }) => {
            keys == &["headers"] || keys == &["host"]
        }
        _ => false,
    };
    let mut texts = Vec::new();
    rule.condition.as_ref()?.root().walk(&mut |expr| match expr {
        Expr::Attribute(Attribute { root: Root::Environment, keys })
        | Expr::HasAttribute(Attribute { root: Root::Environment, keys }) => {
            texts.extend(
                keys.strip_prefix(&["headers".to_owned()])
                    .and_then(<[_]>::first)
                    .map(String::as_str),
            );
        }
        Expr::Binary(_, pair) if pair.iter().any(is_lowered) => {
            let values = pair.iter().filter_map(Expr::value).flat_map(|value| value.items());
            texts.extend(values.filter_map(|value| value.as_str()));
        }
        _ => {}
    });
    texts.into_iter().find(|text| text.bytes().any(|byte| byte.is_ascii_uppercase()))
}
