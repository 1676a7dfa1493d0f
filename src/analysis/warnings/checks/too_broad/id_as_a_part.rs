//! A subject's id or a tenant that is looked for inside a text, with nothing after it.
//!
//! `ann` is also the start of `anna`.
//!
//! Slip: `resource.id.startsWith("/home/" + subject.id)`
//!
//! Fix: `resource.id.startsWith("/home/" + subject.id + "/")`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::condition::expr::{Attribute, Expr, Operator, Root};
use crate::condition::function::Function;
use crate::condition::infer::comparison::shown;

pub const CHECK: Check = Check::Term(check);

fn check(term: &Expr, _: &Context<'_>) -> Option<TextError> {
    let Expr::Call(Function::StartsWith | Function::Contains, arguments) = term else {
        return None;
    };
    let [text, part] = &arguments[..] else { return None };
    let last = match part.inlined() {
        Expr::Binary(Operator::Add, pair) => pair.last()?.inlined(),
        whole => whole,
    };
    let is_id = match last {
        Expr::Attribute(Attribute { root: Root::Subject, keys }) => keys == &["id"],
        other => *other == Expr::Tenant,
    };
    // A list has its own warning, where it is known to be one.
    let is_roles = text.attribute().is_some_and(|it| it.keys == ["roles"]);
    (is_id && !is_roles).then(|| {
        TextError::new(
            format!(
                "{} is also true where {} is only a part of a longer name",
                shown(term),
                shown(last)
            ),
            "add the separator after it, or use `==`; for an item of a list, use `in`",
        )
    })
}
