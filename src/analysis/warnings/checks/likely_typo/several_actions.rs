//! Several actions in one text.
//!
//! No request has that action.
//!
//! Slip: `actions: read write`
//!
//! Fix: `actions: [read, write]`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::analysis::warnings::lists::several;
use crate::analysis::warnings::typos::COMMON_WORDS;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    item.rule_if(ItemKind::Action)?;
    let is_action = |word: &&str| {
        COMMON_WORDS.contains(word)
            || ["get", "put"].contains(word)
            || context.words.actions.contains(word)
            || word.contains([':', '.', '*'])
    };
    // `tools/list` is one action, and `read/write` is two.
    let is_pair =
        item.text.contains('/') && item.text.split('/').all(|it| COMMON_WORDS.contains(&it));
    if is_pair && item.rule.is_some_and(|rule| !context.words.is_proxied(rule)) {
        let actions: Vec<_> = item.text.split('/').collect();
        let message =
            format!("{} is one action, not several, so it matches none of them", quote(&item.text));
        return Some(TextError::new(message, format!("write a list, with commas: {actions:?}")));
    }
    several("action", &item.text, |parts| item.text.contains('|') || parts.iter().all(is_action))
}
