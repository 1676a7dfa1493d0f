//! An entity as Cedar writes it.
//!
//! A request's names have one `:` after the type, and no quotes.
//!
//! Slip: `Document::"plan"`
//!
//! Fix: `document:plan`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::Item;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let (kind, id) = item.odd_text()?.split_once("::\"")?;
    let name = format!("{}:{}", kind.to_ascii_lowercase(), id.trim_end_matches('"'));
    let hint = format!(
        "write the name that requests have, such as {}",
        quote(name.trim_start_matches("action:"))
    );
    item.taken_literally("is Cedar's way to name an entity", hint)
}
