//! A pattern that starts with `!` or `not`.
//!
//! Nothing negates a pattern. A rule has `except_` keys for that.
//!
//! Slip: `actions: "!get"`
//!
//! Fix: `actions: "*", except_actions: get`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::Item;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = item.odd_text()?;
    let rest = quote(text.strip_prefix('!').or(text.strip_prefix("not "))?);
    let hint =
        format!("write \"*\" here, and put {rest} in the rule's `except_` key for this field");
    item.taken_literally("negates nothing", hint)
}
