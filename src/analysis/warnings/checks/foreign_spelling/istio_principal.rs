//! A principal as Istio writes it.
//!
//! A peer's id is its whole SPIFFE id, with the scheme.
//!
//! Slip: `cluster.local/ns/a/sa/b`
//!
//! Fix: `spiffe://cluster.local/ns/a/sa/b`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::host;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let is_id = matches!(item.kind, ItemKind::Id | ItemKind::Peer);
    if !is_id || !host::is_istio_principal(item.pattern.literal_start()) {
        return None;
    }
    let hint = format!("write {}", quote(&format!("spiffe://{}", item.text)));
    item.taken_literally("lacks the `spiffe://` that a peer's id has", hint)
}
