//! Roles that are compared with a list, or read by position.
//!
//! One more role, or an inherited one, changes the result.
//!
//! Slip: `subject.roles == ["temp"]`
//!
//! Fix: `"temp" in subject.roles`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::value::Value;
use crate::condition::expr::{Expr, Operator, Root};
use crate::condition::function::Function;
use crate::condition::infer::comparison::shown;

pub const CHECK: Check = Check::Term(check);

fn check(term: &Expr, _: &Context<'_>) -> Option<TextError> {
    let is_slip = match term {
        Expr::Binary(Operator::Equal | Operator::NotEqual, pair) => {
            pair.iter().any(is_roles) && pair.iter().any(|list| has_items(list, usize::MAX))
        }
        Expr::Index(pair) => pair.first().is_some_and(is_roles),
        Expr::Call(Function::SetsContains, pair) => {
            matches!(&pair[..], [list, roles] if has_items(list, 1) && is_roles(roles))
        }
        _ => false,
    };
    is_slip.then(|| {
        TextError::new(
            format!("{} depends on what other roles the subject has", shown(term)),
            "write `\"name\" in subject.roles`",
        )
    })
}

/// Whether it is a written list of at least one item, and at most `most`.
fn has_items(list: &Expr, most: usize) -> bool {
    matches!(list.written_value(), Some(Value::List(items)) if (1..=most).contains(&items.len()))
}

fn is_roles(expr: &Expr) -> bool {
    let Expr::Attribute(attribute) = expr.inlined() else { return false };
    attribute.root == Root::Subject && attribute.keys == ["roles"]
}
