//! A term that asks for what the rule's own patterns never match.
//!
//! The condition is only tried where the rule matches, so it is never true.
//!
//! Slip: `actions: read, condition: action == "edit"`
//!
//! Fix: `actions: edit`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::vocabulary::type_of;
use crate::base::diagnostic::TextError;
use crate::base::text::{list, quote};
use crate::base::value::Value;
use crate::condition::expr::{Expr, Operator, Root};
use crate::condition::function::Function;
use crate::condition::infer::comparison::shown;
use crate::pattern::Pattern;
use crate::policy::rule::Rule;

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, _: &Context<'_>) -> Option<TextError> {
    rule.condition.as_ref()?.root().conjuncts().iter().find_map(|term| {
        let why = other_path(term, rule).or_else(|| other_value(term, rule))?;
        Some(TextError::new(format!("{} is never true: {}", shown(term), why.message), why.hint))
    })
}

fn outside(field: &str, patterns: &[Pattern], what: &str) -> TextError {
    TextError::new(
        format!("its {field} are {}", quote(&list(patterns))),
        format!("add the {what} to `{field}`, or mend the condition"),
    )
}

fn is_read(expr: &Expr, root: Root, key: &str) -> bool {
    matches!(expr.inlined(), Expr::Attribute(it) if it.root == root && it.keys == [key])
}

/// `operand == "text"`, or `operand in ["text"]`.
fn other_value(term: &Expr, rule: &Rule) -> Option<TextError> {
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
    let texts: Vec<_> = values.iter().map(Value::as_str).collect::<Option<_>>()?;
    let first = texts.first()?;
    let types = || -> Option<Vec<_>> {
        rule.resources
            .iter()
            .map(|it| if it.is_url() { Some("path") } else { type_of(it) })
            .collect()
    };
    if *operand == Expr::Action {
        let is_matched = |text: &&str| {
            rule.actions.iter().any(|it| it.matches(text) || (*text == "head" && it.matches("get")))
        };
        (!texts.iter().any(is_matched)).then(|| outside("actions", &rule.actions, "action"))
    } else if is_read(operand, Root::Resource, "type") {
        let is_matched = types()?.iter().any(|kind| texts.contains(kind));
        (!is_matched).then(|| outside("resources", &rule.resources, "type"))
    } else if is_read(operand, Root::Resource, "id") {
        let (kind, id) = first.split_once(':')?;
        let hint = format!("write {}", quote(id));
        types()?
            .contains(&kind)
            .then(|| TextError::new("`resource.id` does not include the type", hint))
    } else {
        None
    }
}

/// `resource.id.startsWith(…)` with a path that none of the rule's starts with.
fn other_path(term: &Expr, rule: &Rule) -> Option<TextError> {
    let Expr::Call(Function::StartsWith, arguments) = term else { return None };
    let [operand, Expr::Literal(start)] = &arguments[..] else { return None };
    let start = start
        .0
        .as_str()
        .filter(|it| it.starts_with('/') && is_read(operand, Root::Resource, "id"))?;
    let is_outside =
        rule.resources.iter().all(|it| it.is_url() && it.differs_in_any_case_from(start));
    is_outside.then(|| outside("resources", &rule.resources, "path"))
}
