//! An attribute that is compared with itself.
//!
//! The term always has the same result.
//!
//! Slip: `resource.org == resource.org`
//!
//! Fix: `resource.org == subject.org`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::condition::expr::Expr;
use crate::condition::infer::comparison::shown;

pub const CHECK: Check = Check::Term(check);

fn check(term: &Expr, _: &Context<'_>) -> Option<TextError> {
    let Expr::Binary(operator, pair) = term else { return None };
    let [left, right] = &**pair;
    let is_read = matches!(
        left.inlined(),
        Expr::Attribute(_) | Expr::Param(_) | Expr::Tenant | Expr::Local(..)
    );
    if operator.negated().is_none() || !is_read || left.inlined() != right.inlined() {
        return None;
    }
    let message = format!("{} is compared with itself", shown(left));
    Some(TextError::new(message, "name the other attribute on one side"))
}
