//! A condition that reads the client's address from a header.
//!
//! A client can put anything in `X-Forwarded-For`.
//!
//! Slip: `environment.headers["x-forwarded-for"]`
//!
//! Fix: `environment.ip`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::condition::expr::{Expr, Root};
use crate::policy::rule::Rule;

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, _: &Context<'_>) -> Option<TextError> {
    let mut is_read = false;
    rule.condition.as_ref()?.root().walk(&mut |expr| {
        if let Expr::Attribute(attribute) | Expr::OptionalAttribute(attribute, _) = expr {
            is_read |= attribute.root == Root::Environment
                && attribute.keys == ["headers", "x-forwarded-for"];
        }
    });
    is_read.then(|| {
        TextError::new(
            "the condition reads `x-forwarded-for`, whose start the client chooses",
            "read `environment.ip`, and set `proxy.trusted_proxies`",
        )
    })
}
