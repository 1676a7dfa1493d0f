//! Reading what rules and grants have in common.

use crate::base::diagnostic::{SourceError, TextError};
use crate::base::text::quote;
use crate::base::time::Window;
use crate::yaml::{Node, Record};

pub fn window(record: &Record<'_, '_>) -> Result<Window, SourceError> {
    let window = Window {
        not_before: record.read("not_before", Node::time)?,
        expires: record.read("expires", Node::time)?,
    };
    match window {
        Window { not_before: Some(start), expires: Some(end) } if end <= start => {
            Err(record.require("expires")?.error(
                format!("the window ends before it starts: it runs from {start} to {end}"),
                "`expires` is exclusive, and must be later than `not_before`",
            ))
        }
        _ => Ok(window),
    }
}

/// Refuses a role name that starts with `role:`. That prefix belongs only in a rule's `subjects`
/// and `except_subjects`.
pub fn reject_role_prefix(name: &str) -> Result<&str, TextError> {
    match name.strip_prefix("role:") {
        None => Ok(name),
        Some(bare) => Err(TextError::new(
            format!("{} would be a role with `role:` in its name", quote(name)),
            format!("the prefix belongs in a rule's `subjects` only: write {}", quote(bare)),
        )),
    }
}
