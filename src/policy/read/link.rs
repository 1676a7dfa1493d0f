//! The checks on rules that need the whole policy: unique ids, selectors and conditions.

use foldhash::HashMap;

use super::names;
use super::rule::{Check, DeferredCheck, RulesDraft};
use crate::base::diagnostic::{MAX_ERRORS, SourceError, TextError};
use crate::base::text::{nearest, quote};
use crate::condition::compile::Compiler;
use crate::policy::rule::Rule;
use crate::policy::{EncodedSlashes, Policy};

pub fn rules(
    draft: RulesDraft,
    policy: &Policy,
    compiler: &mut Compiler<'_>,
    errors: &mut Vec<SourceError>,
) -> Vec<Rule> {
    let RulesDraft { mut rules, deferred, .. } = draft;
    errors.extend(repeated_ids(&rules).take(MAX_ERRORS));

    for DeferredCheck { rule, place, check } in deferred {
        if errors.len() >= MAX_ERRORS {
            break;
        }
        let Some(rule) = rules.get_mut(rule) else { break };
        let checked = match check {
            Check::Condition(text) => compiler.compile(&text).and_then(|condition| {
                names::give_params(rule, &condition)?;
                rule.condition = Some(condition);
                Ok(())
            }),
            Check::Selector(text) => check_selector(&text, &policy.selectors),
            Check::EncodedSlash if policy.encoded_slashes == EncodedSlashes::Keep => Ok(()),
            Check::EncodedSlash => Err(TextError::new(
                "the pattern holds `%2F`, and paths that hold it are denied as ambiguous",
                "write `/`, or set `encoded_slashes: keep`",
            )),
        };
        if let Err(error) = checked {
            errors.push(error.at(place));
        }
    }
    rules.shrink_to_fit();
    rules
}

fn repeated_ids(rules: &[Rule]) -> impl Iterator<Item = SourceError> {
    let mut seen = HashMap::default();
    seen.reserve(rules.len());
    rules.iter().filter_map(move |rule| {
        let first = seen.insert(rule.id(), rule.annotations.place)?;
        let message = format!("two rules have the id {}", quote(rule.id()));
        Some(
            SourceError::new(rule.annotations.place, message, "rename one").conflicting_with(first),
        )
    })
}

fn check_selector(text: &str, selectors: &[String]) -> Result<(), TextError> {
    let key = text.split(':').next().unwrap_or_default();
    if selectors.binary_search_by(|selector| selector.as_str().cmp(key)).is_ok() {
        return Ok(());
    }
    if let ("type" | "roles", Some((_, value))) = (key, text.split_once(':')) {
        let hint = match key {
            "type" => format!(
                "write `id:*` here, and test the type in the condition: `subject.type == {value:?}`"
            ),
            _ => format!("write {}", quote(&format!("role:{value}"))),
        };
        return Err(TextError::new(
            format!("{} is not a declared selector, and cannot be one", quote(key)),
            hint,
        ));
    }
    let known = selectors.iter().map(String::as_str).chain(["role", "id"]);
    let guess = nearest(key, known)
        .map(|name| format!("did you mean `{name}:`? Otherwise, "))
        .unwrap_or_default();
    Err(TextError::new(
        format!("{} is not a declared selector", quote(key)),
        format!(
            "{guess}to match the attribute add `selectors: [{key}]`; \
             to match an id write `id:{text}`"
        ),
    ))
}
