//! A selector's value that is one slip away from a stored one.
//!
//! Values are compared exactly, so the subject who has the other is not matched.
//!
//! Slip: `status:suspended`, for a stored `Suspended`
//!
//! Fix: spell them alike

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::Root;
use crate::pattern::Pattern;
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let ItemKind::Selector(name) = item.kind else { return None };
    let near = context.words.attribute(Root::Subject, name)?.near_text(item.pattern.literal()?)?;
    let is_named_too = |it: &SubjectPattern| it.pattern().and_then(Pattern::literal) == Some(near);
    if item.rule?.named_subjects().any(is_named_too) {
        return None;
    }
    let message =
        format!("{} does not match the stored value {}", quote(&item.written()), quote(near));
    Some(TextError::new(message, "spell the two alike"))
}
