//! `exists` with `!=`, over roles.
//!
//! It is true of anyone who has a second role.
//!
//! Slip: `subject.roles.exists(r, r != "banned")`
//!
//! Fix: `!("banned" in subject.roles)`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::{Expr, LoopKind, Operator};
use crate::condition::infer::comparison::shown;

pub const CHECK: Check = Check::Term(check);

fn check(term: &Expr, _: &Context<'_>) -> Option<TextError> {
    let Expr::Loop(each) = term else { return None };
    let key = each.range.attribute()?.keys.last()?;
    let Some(Expr::Binary(Operator::NotEqual, pair)) = &each.test else { return None };
    let [Expr::Local(..), Expr::Literal(name)] = &**pair else { return None };
    let name = name.0.as_str()?;
    if each.kind != LoopKind::Exists || !["roles", "groups"].contains(&key.as_str()) {
        return None;
    }
    let mended = format!("!({name:?} in {})", each.range);
    let message =
        format!("{} is also true of one who has {} and another", shown(term), quote(name));
    Some(TextError::new(message, format!("write {}", quote(&mended))))
}
