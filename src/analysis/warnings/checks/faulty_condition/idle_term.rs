//! A term that is repeated, contradicted, or outweighed by `true`.
//!
//! One of the two was meant to say something else.
//!
//! Slip: `!has(resource.owner) && resource.owner != "a"`
//!
//! Fix: `!has(resource.owner) || resource.owner != "a"`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::value::Value;
use crate::condition::expr::{Attribute, Expr};
use crate::condition::infer::comparison::shown;

pub const CHECK: Check = Check::Term(check);

/// Only this many terms of a `&&` or `||` are paired.
const MAX_TERMS: usize = 32;

fn check(term: &Expr, _: &Context<'_>) -> Option<TextError> {
    let (Expr::And(terms) | Expr::Or(terms)) = term else { return None };
    let is_and = matches!(term, Expr::And(_));
    let terms = terms.get(..MAX_TERMS).unwrap_or(terms);
    for (at, first) in terms.iter().enumerate() {
        if !is_and && matches!(first, Expr::Literal(value) if *value.0 == Value::Bool(true)) {
            return Some(TextError::new(
                format!("{} is always true", shown(term)),
                "delete the `true`",
            ));
        }
        for second in terms.iter().skip(at + 1) {
            let (what, hint) = if first == second && !matches!(first, Expr::Variable(_)) {
                ("are the same term", "mend one of them, or delete it")
            } else if negated(first) == Some(second) || negated(second) == Some(first) {
                ("are opposites, so together they have one result", "mend one of them")
            } else if goes_on_without(first, is_and).is_some_and(|absent| compares(second, absent))
            {
                (
                    "read the attribute only where it is absent",
                    "write `has(x) && …`, or `!has(x) || …`",
                )
            } else {
                continue;
            };
            return Some(TextError::new(
                format!("{} and {} {what}", shown(first), shown(second)),
                hint,
            ));
        }
    }
    None
}

fn negated(term: &Expr) -> Option<&Expr> {
    if let Expr::Not(inner) = term { Some(inner) } else { None }
}

/// The attribute that is absent wherever the terms after this one matter.
fn goes_on_without(term: &Expr, is_and: bool) -> Option<&Attribute> {
    match if is_and { negated(term)? } else { term } {
        Expr::HasAttribute(attribute) => Some(attribute),
        _ => None,
    }
}

fn compares(term: &Expr, attribute: &Attribute) -> bool {
    let is_read = |expr: &Expr| matches!(expr, Expr::Attribute(read) if read == attribute);
    is_read(term) || term.children().any(is_read)
}
