//! A wildcard of SQL, MQTT or the shell.
//!
//! `%`, `?`, `#`, `+` and `[ ]` are plain characters in a pattern.
//!
//! Slip: `invoice:2024-??`
//!
//! Fix: `invoice:2024-*`

use std::sync::LazyLock;

use regex::Regex;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::Item;
use crate::analysis::warnings::syntax::finds;
use crate::base::diagnostic::TextError;

pub const CHECK: Check = Check::Item(check);

/// Each holds a wildcard in a place where a real name is unlikely to have that character.
static WILDCARD: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let choices = [
        r"[a-zA-Z_/:.-]%$|^%[@.a-zA-Z]|:%[g-zG-Z.]",
        r"\?\?|[0-9:_/-]\?($|[*./-])",
        r"[/.]#$|/\+(/|$)|\.>$",
        r"\[[A-Z][a-z]\]|\[[a-z][A-Z]\]|^/[[:ascii:]]*\[\w\w+\]|/\(/?:",
    ];
    Regex::new(&format!("(?-u){}", choices.join("|"))).ok()
});

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = &item.text;
    if !text.contains(['%', '?', '#', '+', '>', '[', '(']) || !finds(&WILDCARD, text) {
        return None;
    }
    item.taken_literally("has another tool's wildcard", "use `*` or `{name}`, or list each name")
}
