//! A role, a domain or a namespace that is written as if it were an id.
//!
//! An id has to match whole.
//!
//! Slip: `@partner.example`
//!
//! Fix: `*@partner.example`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let text = item.text.as_str();
    if !matches!(item.kind, ItemKind::Id | ItemKind::Peer) || context.stored.has_subject(text) {
        return None;
    }
    let role = ["role=", "roles=", "role.", "role "].iter().find_map(|it| text.strip_prefix(it));
    let spiffe_path = item.pattern.literal().and_then(|it| it.strip_prefix("spiffe://"));
    let segments: Vec<_> =
        spiffe_path.iter().flat_map(|it| it.trim_end_matches('/').split('/')).collect();
    let (what, mended) = if let Some(role) = role.filter(|_| !text.contains('@')) {
        ("is an id, and no role", format!("role:{}", role.trim_start_matches(['=', ' '])))
    } else if text.rfind('@') == Some(0) && text.contains('.') && !text.contains(':') {
        ("is a whole id, and no ending", format!("*{text}"))
    } else if matches!(segments[..], [_] | [_, "ns", _] | [_, "ns", _, "sa"]) {
        ("is only the start of a workload's id", format!("{}/*", text.trim_end_matches('/')))
    } else {
        return None;
    };
    Some(TextError::new(format!("{} {what}", quote(text)), format!("write {}", quote(&mended))))
}
