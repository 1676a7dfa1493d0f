//! An attribute that is stored with two types, or an undeclared one compared with `"true"`.
//!
//! Comparing values of different types fails.
//!
//! Slip: `resource.locked == "true"`
//!
//! Fix: `resource.locked`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::error::Type;
use crate::condition::expr::{Expr, Root};
use crate::condition::infer::comparison::{Comparison, Test};
use crate::condition::types::StaticType;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, context: &Context<'_>) -> Option<TextError> {
    let attribute =
        comparison.attribute().filter(|it| it.root != Root::Environment && it.keys.len() == 1)?;
    let wanted = StaticType::of(comparison.value);
    let is_read_as_is = matches!(comparison.operand.inlined(), Expr::Attribute(_));
    if !is_read_as_is || comparison.test == Test::Holds || context.is_declared(attribute.root) {
        return None;
    }
    let stored = context.words.attribute(attribute.root, comparison.name()?).map(|it| &it.kind);
    if let Some(kind @ StaticType::Either(choices)) = stored {
        let are_scalars =
            choices.iter().all(|it| !matches!(it.kind(), Some(Type::List | Type::Map)));
        let what = format!("is stored as {kind}, and comparing it with {wanted} fails for some");
        return comparison
            .error(&what, "store it with one type; mind the quotes")
            .filter(|_| are_scalars);
    }
    // Some issuers do send booleans as text.
    let is_claim = attribute.root == Root::Subject && context.policy.proxy.takes_tokens();
    let text = comparison.text().filter(|text| ["true", "false"].contains(text))?;
    if stored.is_some() || is_claim || comparison.kind != StaticType::Any || comparison.is_each {
        return None;
    }
    comparison.error(
        &format!("is compared with the text {}, which fails if it is a boolean", quote(text)),
        "leave the quotes out; if it is text, say so in a `schema`",
    )
}
