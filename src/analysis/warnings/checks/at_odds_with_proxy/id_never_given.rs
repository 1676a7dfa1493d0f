//! An id without the source's `id_prefix`, or with its issuer.
//!
//! No proxied request has that id.
//!
//! Slip: `subjects: eve`
//!
//! Fix: `subjects: staff/eve`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    item.rule_if(ItemKind::Id).filter(|rule| context.has_proxied_subjects(rule))?;
    context.sources.refuse_id(item.pattern)
}
