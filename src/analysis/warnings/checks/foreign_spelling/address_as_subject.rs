//! An IP address or range as a subject.
//!
//! A subject is who asks. Where they ask from is in `environment.ip`.
//!
//! Slip: `subjects: 10.0.0.0/8`
//!
//! Fix: `condition: inCidr(environment.ip, "10.0.0.0/8")`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::condition::cidr;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let text = &item.text;
    if item.kind != ItemKind::Id || cidr::range(text).is_none() || context.stored.has_subject(text)
    {
        return None;
    }
    let hint = format!("write \"*\" here, and `condition: inCidr(environment.ip, \"{text}\")`");
    let what = if text.contains('/') { "is an IP range" } else { "is an IP address" };
    item.taken_literally(what, hint)
}
