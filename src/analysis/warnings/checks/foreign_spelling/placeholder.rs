//! Another tool's placeholder in a pattern.
//!
//! Veto expands no variables, and only `{name}` captures a part of a name.
//!
//! Slip: `/users/<id>`
//!
//! Fix: `/users/{id}`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::Item;
use crate::analysis::warnings::syntax::PLACEHOLDER;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = item.odd_text()?;
    let found = PLACEHOLDER.as_ref()?.captures(text)?;
    let name = found.iter().skip(1).flatten().next()?.as_str();
    let written = found.get(0)?.as_str().trim_matches(['/', ':']);
    let message =
        format!("Veto does not expand {}, so {} matches no real name", quote(written), quote(text));
    let mended = quote(&text.replace(written, &format!("{{{name}}}")));
    let hint =
        format!("write the value itself, or {mended} and compare `params.{name}` in a condition");
    Some(TextError::new(message, hint))
}
