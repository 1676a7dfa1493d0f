//! Two optional attributes that are compared, with the same fallback.
//!
//! If both are absent they count as equal, so someone with no team owns all that has none.
//!
//! Slip: `subject.?org.orValue("") == resource.?org.orValue("")`
//!
//! Fix: `subject.org == resource.org`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::value::Value;
use crate::condition::expr::{Expr, Operator};
use crate::condition::function::Function;
use crate::condition::function::OptionalMethod;
use crate::condition::infer::comparison::shown;

pub const CHECK: Check = Check::Term(check);

fn check(term: &Expr, _: &Context<'_>) -> Option<TextError> {
    let Expr::Binary(Operator::Equal | Operator::NotEqual, pair) = term else { return None };
    let [left, right] = &**pair;
    (fallback(left)? == fallback(right)?).then(|| {
        TextError::new(
            format!("{} takes two absent values for equal", shown(term)),
            "read them without `?`, which fails closed, or give them different fallbacks",
        )
    })
}

fn fallback(expr: &Expr) -> Option<&Value> {
    match expr.inlined() {
        Expr::Call(Function::Optional(OptionalMethod::OrValue), arguments) => {
            arguments.last()?.written_value().filter(|value| value.as_str().is_some())
        }
        _ => None,
    }
}
