//! An id that no peer has, where certificates are the only source.
//!
//! A peer's id is its whole principal, and a peer outside `only` is anonymous.
//!
//! Slip: `subjects: batch`
//!
//! Fix: `subjects: spiffe://cluster.local/ns/jobs/sa/batch`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::policy::identity::IdentitySource;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    item.rule_if(ItemKind::Id).filter(|rule| context.has_proxied_subjects(rule))?;
    let id = item.pattern;
    let mut is_accepted = false;
    for source in &context.policy.proxy.identity {
        let IdentitySource::Peer { only, .. } = source else { return None };
        is_accepted |= only.is_empty() || only.iter().any(|peer| !peer.is_disjoint(id));
    }
    // A principal may also be a host's name, or a distinguished name.
    let is_word = id
        .literal()
        .is_some_and(|it| !it.contains(['.', ':', '=', '/']) && !context.words.roles.contains(it));
    let (why, hint) = if is_word {
        (
            "a peer's id is its whole principal",
            "write one such as `spiffe://cluster.local/ns/NAMESPACE/sa/ACCOUNT`",
        )
    } else if !is_accepted && item.text.starts_with("spiffe://") {
        ("it is outside the source's `only`", "add it to `only`")
    } else {
        return None;
    };
    Some(TextError::new(
        format!("no proxied request has the id {}: {why}", quote(&item.text)),
        hint,
    ))
}
