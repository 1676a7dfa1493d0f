//! `all` or `any` as an action, a resource, a tenant or a host.
//!
//! It is a name like any other.
//!
//! Slip: `actions: all`
//!
//! Fix: `actions: "*"`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let is_word = ["all", "any", "_all"].iter().any(|word| item.text.eq_ignore_ascii_case(word));
    let is_slip = match item.kind {
        // Those of proxied rules have their own warnings.
        ItemKind::Action | ItemKind::Resource => {
            item.rule.is_some_and(|rule| !context.words.is_proxied(rule))
        }
        ItemKind::Tenant | ItemKind::Host => true,
        _ => false,
    };
    if !is_word || !is_slip {
        return None;
    }
    item.taken_literally("is no wildcard", "write \"*\"")
}
