//! Several tenants or resource roles in one text.
//!
//! A pattern has no alternatives, so it matches none of them.
//!
//! Slip: `tenants: eu|us`
//!
//! Fix: `tenants: [eu, us]`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::analysis::warnings::lists::{all_in, several};
use crate::base::diagnostic::TextError;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let words = &context.words;
    let text = item.text.as_str();
    match item.kind {
        ItemKind::ResourceRole => several("role", text, |parts| {
            (text.contains('|') && !words.given_roles.contains(text)) || all_in(parts, &words.roles)
        }),
        ItemKind::Tenant => {
            several("tenant", text, |parts| text.contains('|') || all_in(parts, &words.tenants))
        }
        _ => None,
    }
}
