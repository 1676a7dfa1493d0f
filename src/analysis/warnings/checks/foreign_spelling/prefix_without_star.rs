//! A deny on a name that ends in `/`, or any rule on one that ends in `:`.
//!
//! nginx and Envoy match a prefix. A pattern matches the whole name, so all that is below stays
//! open.
//!
//! Slip: `/admin/`
//!
//! Fix: `/admin/*`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::pattern::Pattern;
use crate::policy::rule::Effect;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let rule = item.rule_if(ItemKind::Resource)?;
    let name = item.pattern.literal().filter(|name| name.len() > 1)?;
    // Where paths end in `/` as a rule, as Django's do, one may well be meant alone.
    let is_folder = name.ends_with('/')
        && !context.words.has_final_slashes
        && rule.effect == Effect::Deny
        && !item.is_exception;
    if !is_folder && !name.ends_with(':') {
        return None;
    }
    // A rule that also names what is below, or the same without `/`, knows the difference.
    let is_below =
        |other: &Pattern| other != item.pattern && other.literal_start().starts_with(name);
    let bare = name.trim_end_matches(['/', ':']);
    let is_bare = |other: &Pattern| other.literal() == Some(bare);
    if rule.resources.iter().take(100).any(|other| is_below(other) || is_bare(other)) {
        return None;
    }
    let message = format!("{} is no prefix, so it matches nothing that is below it", quote(name));
    Some(TextError::new(message, format!("write {}", quote(&format!("{name}*")))))
}
