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

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    item.rule_if(ItemKind::Action)?;
    let is_action = |word: &&str| {
        COMMON_WORDS.contains(word)
            || ["get", "put"].contains(word)
            || context.words.actions.contains(word)
            || word.contains([':', '.', '*'])
    };
    several("action", &item.text, |parts| item.text.contains('|') || parts.iter().all(is_action))
}
