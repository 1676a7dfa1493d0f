//! An IP range as a subject.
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

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = &item.text;
    if item.kind != ItemKind::Id || !text.contains('/') || cidr::range(text).is_none() {
        return None;
    }
    let hint = format!("write \"*\" here, and `condition: inCidr(environment.ip, \"{text}\")`");
    item.taken_literally("is an IP range", hint)
}
