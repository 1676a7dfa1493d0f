//! A regex as a pattern.
//!
//! Anchors, classes and groups are plain characters in a pattern.
//!
//! Slip: `^/admin/.*$`
//!
//! Fix: `/admin/*`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::analysis::warnings::syntax::{REGEX_SYNTAX, finds, from_regex};
use crate::base::diagnostic::TextError;
use crate::policy::rule::Effect;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = item.odd_text()?;
    let what = "is a regex, which a pattern is not";
    // A deny on `/.*` stops dotfiles.
    let is_allowed =
        item.rule_if(ItemKind::Resource).is_some_and(|rule| rule.effect == Effect::Allow);
    if is_allowed && text == "/.*" {
        item.taken_literally(what, "write \"/*\"")
    } else if finds(&REGEX_SYNTAX, text) {
        item.taken_literally(what, from_regex(text))
    } else {
        None
    }
}
