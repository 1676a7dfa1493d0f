//! An exception that lies outside its field.
//!
//! It takes nothing out, so the rule reaches what it was meant to spare.
//!
//! Slip: `resources: /api/*, except_resources: /health`
//!
//! Fix: `except_resources: /api/health`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::reach::MAX_PAIRS;
use crate::base::diagnostic::TextError;
use crate::base::text::{list, quote};
use crate::pattern::Pattern;
use crate::policy::rule::Rule;

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, _: &Context<'_>) -> Option<TextError> {
    let constraints = rule.constraints();
    let fields = [
        ("resources", &constraints.except_resources, &*rule.resources),
        ("actions", &constraints.except_actions, &*rule.actions),
    ];
    let (field, excepted, own) =
        fields.into_iter().find(|(_, excepted, own)| lies_outside(excepted, own))?;
    // `HEAD` goes with `GET` wherever access is taken away.
    if excepted.iter().any(|it| matches!(it.literal(), Some("head" | "get")))
        && own.iter().any(|it| matches!(it.literal(), Some("head" | "get")))
    {
        return None;
    }
    Some(TextError::new(
        format!("{} is outside its `{field}`, so nothing is excepted", quote(&list(excepted))),
        format!("write the exception as a whole name, within {}", quote(&list(own))),
    ))
}

/// An allow's exception is matched in any letter case.
fn lies_outside(exceptions: &[Pattern], patterns: &[Pattern]) -> bool {
    let is_outside = |exception: &Pattern| {
        patterns.iter().all(|it| it.differs_in_any_case_from(exception.literal_start()))
    };
    !exceptions.is_empty()
        && patterns.len() * exceptions.len() <= MAX_PAIRS
        && exceptions.iter().all(is_outside)
}
