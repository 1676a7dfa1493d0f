//! Several subjects in one text.
//!
//! Without a comma, YAML reads the items of a list as one text, and no subject has that name.
//!
//! Slip: `[role:a role:b]`
//!
//! Fix: `[role:a, role:b]`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::analysis::warnings::lists::several;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    match item.kind {
        ItemKind::Id | ItemKind::Role | ItemKind::Selector(_)
            if item.text.contains([' ', ',', ';', '|']) =>
        {
            several("subject", &item.written(), |parts| are_subjects(parts, context))
        }
        ItemKind::Role if item.text.contains("+role:") || item.text.contains("&role:") => {
            let message = format!("{} is one role, not several", quote(&item.written()));
            let hint =
                "name one here, and test the other in `condition`, as in `\"b\" in subject.roles`";
            Some(TextError::new(message, hint))
        }
        _ => None,
    }
}

fn are_subjects(parts: &[&str], context: &Context<'_>) -> bool {
    let words = &context.words;
    let is_key = |key: &str| {
        ["id", "role", "spiffe"].contains(&key)
            || context.policy.selectors.iter().any(|it| it == key)
    };
    let has_prefix = |part: &&str| {
        part.split_once(':').is_some_and(|(key, rest)| !rest.is_empty() && is_key(key))
    };
    let is_id = |part: &str| words.ids.contains(part) || context.stored.has_subject(part);
    let is_known = |part: &&str| match part.strip_prefix("role:") {
        Some(role) => words.roles.contains(role),
        None => is_id(part) || words.roles.contains(part) || part.contains('@'),
    };
    parts.iter().skip(1).any(has_prefix) || parts.iter().all(is_known)
}
