//! Conditions that do not fit the actions or resources of their own rule.

use std::collections::BTreeSet;

use super::vocabulary::type_of;
use crate::base::diagnostic::TextError;
use crate::base::text::{list, quote};
use crate::base::value::Value;
use crate::condition::Condition;
use crate::condition::expr::{Attribute, Expr, Operator, Root};
use crate::condition::function::Function;
use crate::policy::Policy;
use crate::policy::rule::{Effect, Rule};

/// A term that must hold, and that asks for an action, a type or an id that the rule never matches.
pub fn against_rule(condition: &Condition, rule: &Rule) -> Option<TextError> {
    condition.root().conjuncts().iter().find_map(|term| {
        if let Some(error) = other_path(term, rule) {
            return Some(error);
        }
        let Expr::Binary(Operator::Equal | Operator::In, pair) = term else { return None };
        let (operand, values) = match &**pair {
            [operand, Expr::Literal(value)] | [Expr::Literal(value), operand] => {
                (operand, value.0.items())
            }
            [operand, list @ Expr::Folded(folded)] if matches!(folded.source, Expr::List(_)) => {
                (operand, list.written_value()?.items())
            }
            _ => return None,
        };
        let texts = values
            .iter()
            .map(Value::as_str)
            .collect::<Option<Vec<_>>>()
            .filter(|it| !it.is_empty())?;
        let types = || {
            rule.resources
                .iter()
                .map(|it| if it.is_url() { Some("path") } else { type_of(it) })
                .collect::<Option<Vec<_>>>()
        };
        let (why, hint) = match operand {
            Expr::Action
                if !texts.iter().any(|text| {
                    rule.actions
                        .iter()
                        .any(|it| it.matches(text) || (*text == "head" && it.matches("get")))
                }) =>
            {
                (
                    format!("its actions are {}", quote(&list(&rule.actions))),
                    "add the action to `actions`, or mend the condition".to_owned(),
                )
            }
            Expr::Attribute(Attribute { root: Root::Resource, keys })
                if keys == &["type"] && !types()?.iter().any(|it| texts.contains(it)) =>
            {
                (
                    format!("its resources are {}", quote(&list(&rule.resources))),
                    "add the type to `resources`, or mend the condition".to_owned(),
                )
            }
            Expr::Attribute(Attribute { root: Root::Resource, keys }) if keys == &["id"] => {
                let (_, id) = texts
                    .first()?
                    .split_once(':')
                    .filter(|(kind, _)| types().is_some_and(|it| it.contains(kind)))?;
                (
                    "`resource.id` does not include the type".to_owned(),
                    format!("write {}", quote(id)),
                )
            }
            _ => return None,
        };
        Some(TextError::new(format!("{} is never true: {why}", quote(&term.to_string())), hint))
    })
}

/// A deny that reads an attribute which one of its types lacks fails for all of that type.
pub fn lacking_type(
    policy: &Policy,
    condition: &Condition,
    rule: &Rule,
    types: &BTreeSet<&str>,
) -> Option<TextError> {
    let declared = policy
        .schema
        .as_ref()?
        .resources
        .as_ref()
        .filter(|_| rule.effect == Effect::Deny && types.len() > 1)?;
    let (mut read, mut tested) = (BTreeSet::new(), BTreeSet::new());
    condition.root().walk(&mut |expr| match expr {
        Expr::Attribute(Attribute { root: Root::Resource, keys }) => {
            read.extend(keys.first().map(String::as_str))
        }
        Expr::Binary(Operator::In, pair) => {
            tested.extend(pair.first().and_then(|it| it.written_value()?.as_str()))
        }
        other => tested.extend(
            other
                .attribute()
                .filter(|it| it.root == Root::Resource)
                .and_then(|it| it.keys.first())
                .map(String::as_str),
        ),
    });
    let mut tells_types_apart = false;
    condition.root().walk(&mut |expr| {
        let mut texts =
            expr.written_value().into_iter().flat_map(Value::items).filter_map(Value::as_str);
        tells_types_apart |= read.contains("type") && texts.any(|it| types.contains(it));
    });

    let is_given = |key: &str| {
        ["id", "type", "roles"].contains(&key) || policy.defaults.resource.get(key).is_some()
    };
    let mut unguarded = read.difference(&tested).filter(|key| !is_given(key) && !tells_types_apart);
    unguarded.find_map(|key| {
            let is_spared = |kind: &str| rule.constraints().except_resources.iter().any(|it| it.to_string() == format!("{kind}:*"));
            let lacks = |kind: &&&str| declared.get(**kind).and_then(|it| it.attributes.as_ref()).is_some_and(|it| it.get(key).is_none()) && !is_spared(kind);
            let kind = types.iter().find(lacks)?;
            Some(TextError::new(
                format!("`resource.{key}` is absent from every {}, so the condition fails and denies that whole type", quote(kind)),
                format!("put `has(resource.{key}) && ` first, give it a default, or narrow `resources`"),
            ))
        })
}

/// `resource.id.startsWith(…)` with a path that none of the rule's starts with.
fn other_path(term: &Expr, rule: &Rule) -> Option<TextError> {
    let Expr::Call(Function::StartsWith, arguments) = term else { return None };
    let [Expr::Attribute(Attribute { root: Root::Resource, keys }), Expr::Literal(start)] =
        &arguments[..]
    else {
        return None;
    };
    let start = start.0.as_str().filter(|it| keys == &["id"] && it.starts_with('/'))?;
    rule.resources.iter().all(|it| it.is_url() && it.differs_in_any_case_from(start)).then(|| {
        let message = format!(
            "{} is never true: its resources are {}",
            quote(&term.to_string()),
            quote(&list(&rule.resources))
        );
        TextError::new(message, "add the path to `resources`, or mend the condition")
    })
}
