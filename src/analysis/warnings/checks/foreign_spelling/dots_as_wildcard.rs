//! `...` as a wildcard.
//!
//! That is how Go and Bazel name a tree. Here it is three dots.
//!
//! Slip: `/a/...`
//!
//! Fix: `/a/*`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::Item;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let start = item.odd_text()?.strip_suffix("/...")?;
    let hint = format!("write {}", quote(&format!("{start}/*")));
    item.taken_literally("ends in `...`, which is no wildcard", hint)
}
