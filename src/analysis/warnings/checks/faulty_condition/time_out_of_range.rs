//! A timestamp or a duration beyond CEL's range.
//!
//! It loads, and fails every time.
//!
//! Slip: `now - then < duration("2600000h")`
//!
//! Fix: `then > timestamp("1700-01-01T00:00:00Z")`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::condition::expr::Expr;
use crate::condition::function::Function;
use crate::condition::infer::comparison::shown;

pub const CHECK: Check = Check::Term(check);

fn check(term: &Expr, _: &Context<'_>) -> Option<TextError> {
    // Loading folds every other call on a known value.
    let Expr::Call(Function::Timestamp | Function::Duration, arguments) = term else { return None };
    let known = arguments.first().filter(|it| it.value().is_some())?;
    Some(TextError::new(
        format!("{} is out of range, so the term fails", shown(known)),
        "timestamps run from the year 1 to 9999, and a duration is at most 292 years",
    ))
}
