//! A condition taken apart for people: each term, its result, and the values that it read.

use serde::{Deserialize, Serialize};

use super::Condition;
use super::eval::Evaluator;
use super::eval::value::{List, Map, ValueRef};
use super::expr::Expr;
use super::scope::Scope;
use crate::base::budget::Budget;
use crate::base::text::shorten;
use crate::base::value::Value;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Term {
    pub text: String,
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
    /// The terms that `&&` and `||` join, in order.
    pub fn explain<'a>(
        &'a self,
        scope: &'a Scope<'a>,
        params: &'a [(&'a str, &'a str)],
        budget: &mut Budget,
    ) -> Vec<Term> {
        let (mut parts, mut pending) = (Vec::new(), vec![&self.root]);
        while let Some(expr) = pending.pop() {
            if let Expr::And(terms) | Expr::Or(terms) = expr {
                pending.extend(terms.iter().rev());
                continue;
            }
            let result = Evaluator::new(scope, params, budget, &mut Vec::new()).truth(expr);
            let mut reads: Vec<Input> = Vec::new();
            expr.walk(&mut |inner| {
                if !is_input(inner) || budget.spend(64).is_err() {
                    return;
                }
                let name = inner.to_string();
                let value = Evaluator::new(scope, params, budget, &mut Vec::new()).value(inner);
                if !matches!(value, Ok(ValueRef::Precomputed(_)))
                    && reads.iter().all(|read| read.name != name)
                {
                    reads.push(Input {
                        name,
                        value: value.ok().map(|value| format_value(&value, 1)),
                    });
                }
            });
            let failure = result.err().map(|error| error.to_string());
            parts.push(Term { text: expr.to_string(), result: result.ok(), failure, reads });
        }
        parts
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
