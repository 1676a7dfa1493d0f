//! A resource type with capitals that it has nowhere else.
//!
//! Letter case counts in a resource's name.
//!
//! Slip: `Document:*`
//!
//! Fix: `document:*`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    item.rule_if(ItemKind::Resource)?;
    let (kind, _) = item.pattern.literal_start().split_once(':')?;
    let lower = kind.to_lowercase();
    if lower == kind || !context.words.types.contains(&*lower) {
        return None;
    }
    Some(TextError::new(
        format!(
            "letter case counts in a resource's name, and elsewhere {} is {}",
            quote(kind),
            quote(&lower)
        ),
        format!("write {}", quote(&item.text.replacen(kind, &lower, 1))),
    ))
}
