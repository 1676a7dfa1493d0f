//! Two terms that are never both true, or never both false.
//!
//! `&&` stands where `||` is meant, or the other way round.
//!
//! Slip: `hour >= 22 && hour < 6`
//!
//! Fix: `hour >= 22 || hour < 6`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::condition::bound::Bound;
use crate::condition::expr::Expr;
use crate::condition::infer::comparison::shown;

pub const CHECK: Check = Check::Term(check);

/// Only this many terms of a `&&` or `||` are paired.
const MAX_TERMS: usize = 32;

fn check(term: &Expr, _: &Context<'_>) -> Option<TextError> {
    let (Expr::And(terms) | Expr::Or(terms)) = term else { return None };
    let is_and = matches!(term, Expr::And(_));
    // `a || b` is always true where `!a && !b` is never true.
    let mut bounds = Vec::new();
    for term in terms.iter().take(MAX_TERMS) {
        let bound = match term {
            Expr::Not(inner) => Bound::of(inner).map(Bound::negated),
            _ => Bound::of(term),
        };
        bounds.extend(bound.map(|bound| (term, if is_and { bound } else { bound.negated() })));
    }
    let (first, second) = bounds.iter().enumerate().find_map(|(at, (first, a))| {
        let mut later = bounds.iter().skip(at + 1);
        let (second, _) = later.find(|(_, b)| a.implies(b.negated()) && !a.is_switch_with(*b))?;
        Some((shown(first), shown(second)))
    })?;
    let (result, other) = if is_and { ("true", "||") } else { ("false", "&&") };
    let message = format!("{first} and {second} are never both {result}");
    Some(TextError::new(message, format!("join them with `{other}`, in brackets")))
}
