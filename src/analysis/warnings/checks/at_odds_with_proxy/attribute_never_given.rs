//! A selector in a policy without tokens, on an attribute that is not stored.
//!
//! Headers and certificates give a subject no attributes.
//!
//! Slip: `team:red`
//!
//! Fix: `role:red`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::{Attribute, Root};
use crate::policy::subject::selected_attributes;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let ItemKind::Selector(name) = item.kind else { return None };
    item.rule.filter(|rule| context.has_proxied_subjects(rule))?;
    let is_stored = |attribute: Attribute| {
        attribute
            .keys
            .first()
            .is_some_and(|key| context.words.attribute(Root::Subject, key).is_some())
    };
    if context.policy.proxy.takes_tokens() || selected_attributes(name).any(is_stored) {
        return None;
    }
    let written = quote(&item.written());
    Some(TextError::new(
        format!(
            "no proxied request matches {written}: only tokens and stored subjects have attributes"
        ),
        "store the attribute under `subjects`, or use a role",
    ))
}
