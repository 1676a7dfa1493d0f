//! A condition taken apart for people: each term, its result, and the values that it read.

use serde::{Deserialize, Serialize};

use super::Condition;
use super::eval::Evaluator;
use super::eval::value::{List, Map, ValueRef};
use super::expr::{Expr, LoopKind, Visited};
use super::scope::Scope;
use crate::base::budget::Budget;
use crate::base::text::shorten;
use crate::base::value::Value;

const MAX_TERMS: usize = 2_000;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Term {
    pub text: String,
    /// The variable that it is a term of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variable: Option<String>,
    /// `None` if it could not be evaluated.
    pub result: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    pub reads: Vec<Input>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Input {
    pub name: String,
    /// As it would be written in a condition, and shortened. `None` if absent.
    pub value: Option<String>,
}

impl Condition {
    /// The terms that `&&` and `||` join, in order. After a term come those of each variable that it
    /// is the first to read.
    pub fn explain<'a>(
        &'a self,
        scope: &'a Scope<'a>,
        params: &'a [(&'a str, &'a str)],
        budget: &mut Budget,
    ) -> Vec<Term> {
        let mut parts = Vec::new();
        let mut pending = vec![(&self.root, None)];
        let mut explained = Visited::default();
        while parts.len() < MAX_TERMS
            && let Some((expr, within)) = pending.pop()
        {
            if let Expr::And(terms) | Expr::Or(terms) = expr {
                pending.extend(terms.iter().rev().map(|term| (term, within)));
                continue;
            }
            let result = Evaluator::new(scope, params, budget, &mut Vec::new()).truth(expr);
            let mut reads = Vec::<Input>::new();
            let mut tests = Vec::new();
            let mut unread = vec![expr];
            while let Some(inner) = unread.pop() {
                unread.extend(inner.children().collect::<Vec<_>>().into_iter().rev());
                if !is_input(inner) || budget.spend(64).is_err() {
                    continue;
                }
                let name = inner.to_string();
                let value = Evaluator::new(scope, params, budget, &mut Vec::new()).optional(inner);
                if let Expr::Variable(variable) = inner
                    && explained.insert(variable)
                {
                    if is_test(&variable.body) {
                        tests.push((&variable.body, Some(&variable.name)));
                    } else {
                        unread.push(&variable.body);
                    }
                }
                let is_shown = reads.iter().any(|read| read.name == name)
                    || (std::ptr::eq(inner, expr) && is_test(inner));
                if !matches!(value, Ok(Some(ValueRef::Precomputed(_)))) && !is_shown {
                    let value = value.ok().flatten().map(|value| format_value(&value, 1));
                    reads.push(Input { name, value });
                }
            }
            pending.extend(tests.into_iter().rev());
            parts.push(Term {
                text: expr.to_string(),
                variable: within.cloned(),
                result: result.ok(),
                failure: result.err().map(|error| error.to_string()),
                reads,
            });
        }
        parts
    }
}

/// Whether the expression can only give a boolean.
fn is_test(expr: &Expr) -> bool {
    match expr.inlined() {
        Expr::And(_) | Expr::Or(_) | Expr::Not(_) | Expr::Has(..) | Expr::HasAttribute(_) => true,
        Expr::Binary(operator, _) => operator.is_comparison(),
        Expr::Loop(each) => each.kind != LoopKind::Collect,
        Expr::Call(function, _) => function.is_test(),
        _ => false,
    }
}

/// Whether the expression's value comes from the request, the clock or a constant.
fn is_input(expr: &Expr) -> bool {
    match expr {
        Expr::Folded(folded) => match &folded.source {
            Expr::Select(constant, _) => is_input(constant),
            source => is_input(source),
        },
        Expr::Constant(..) | Expr::Attribute(_) | Expr::Param(_) => true,
        Expr::Variable(_) | Expr::OptionalAttribute(..) => true,
        Expr::Action | Expr::Tenant | Expr::Now => true,
        _ => false,
    }
}

/// Formats a value for an explanation. Lists and maps are expanded `levels` deep, and only their
/// first few items are shown.
fn format_value(value: &ValueRef<'_>, levels: usize) -> String {
    const MAX_ITEMS: usize = 8;
    let brief = |items: Vec<String>, total: usize| {
        items.join(", ") + if total > MAX_ITEMS { ", …" } else { "" }
    };
    let inner = |item: Result<ValueRef<'_>, _>| {
        item.map_or("?".to_owned(), |item| format_value(&item, levels - 1))
    };
    let list =
        |list: &List<'_>| brief(list.iter().take(MAX_ITEMS).map(inner).collect(), list.len());
    match value {
        ValueRef::Bool(flag) => flag.to_string(),
        ValueRef::Number(number) => Value::Number(*number).to_string(),
        ValueRef::Time(time) => time.to_string(),
        ValueRef::Duration(span) => format!("{span:#}"),
        ValueRef::List(items) if levels > 0 => format!("[{}]", list(items)),
        ValueRef::List(_) => "[…]".to_owned(),
        // Only the names: a whole map of headers would show credentials.
        ValueRef::Map(Map::Attributes(map)) if levels > 0 => {
            let names =
                map.iter().take(MAX_ITEMS).map(|(name, _)| format!("{:?}: …", shorten(name, 40)));
            format!("{{{}}}", brief(names.collect(), map.len_with_nulls()))
        }
        other => {
            other.text().map_or("{…}".to_owned(), |text| format!("{:?}", shorten(text, 120)))
        }
    }
}
