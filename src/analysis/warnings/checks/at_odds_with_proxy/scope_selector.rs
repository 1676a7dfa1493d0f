//! A selector on a token's `scope`.
//!
//! The claim is one string of words, so a second scope lifts a deny.
//!
//! Slip: `scope:readonly`
//!
//! Fix: `role:readonly`, with `roles_claim: scope`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::error::Type;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    item.rule_if(ItemKind::Selector("scope")).filter(|rule| context.has_proxied_subjects(rule))?;
    let policy = context.policy;
    let declared = policy.schema.as_ref().and_then(|it| it.subject.as_ref()?.named.get("scope"));
    let is_within_words = item.text.starts_with('*') && item.text.ends_with('*');
    if !policy.proxy.takes_tokens()
        || is_within_words
        || declared.is_some_and(|kind| kind.may_be(Type::List))
    {
        return None;
    }
    let written = quote(&item.written());
    let mended = quote(&format!("role:scope:{}", item.text));
    Some(TextError::new(
        format!(
            "{written} matches only a token with no other scope, as `scope` is one string of words"
        ),
        format!(
            "add `{{claim: scope, prefix: \"scope:\"}}` to the source's `roles_claim`, \
                and write {mended}"
        ),
    ))
}
