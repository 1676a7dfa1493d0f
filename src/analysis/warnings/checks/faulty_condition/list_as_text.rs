//! `groups` or `amr` tested as text, or a role looked for in `subject.role`.
//!
//! These are lists nearly everywhere, so the term fails. A schema or a stored value that says
//! otherwise is believed.
//!
//! Slip: `subject.groups.contains("temps")`
//!
//! Fix: `"temps" in subject.groups`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::{Attribute, Expr, Root};
use crate::condition::infer::comparison::{Comparison, Test};
use crate::condition::types::StaticType;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, context: &Context<'_>) -> Option<TextError> {
    let text = comparison
        .text()
        .filter(|_| comparison.kind == StaticType::Any && comparison.test != Test::Holds)?;
    let Expr::Attribute(Attribute { root: Root::Subject, keys }) = comparison.operand.inlined()
    else {
        return None;
    };
    // What is known to be a list has the warning about types.
    let is_known =
        keys == &["roles"] || context.words.attribute(Root::Subject, keys.first()?).is_some();
    if is_known || context.is_declared(Root::Subject) {
        return None;
    }
    let (what, list) = match keys.last()?.as_str() {
        "groups" | "amr" | "permissions" | "roles" => {
            ("is most likely a list, on which this test fails", comparison.operand.to_string())
        }
        "role" if keys.len() == 1 && context.words.given_roles.contains(text) => (
            "is an attribute, and does not hold the roles that are granted",
            "subject.roles".to_owned(),
        ),
        _ => return None,
    };
    let mended = quote(&format!("{text:?} in {list}"));
    comparison.error(what, format!("write {mended}; if it is text, say so in a `schema`"))
}
