//! Readers that several parts of a policy share.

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

pub fn owned_name(node: &Node<'_>) -> Result<String, SourceError> {
    node.name().map(str::to_owned)
}

/// In lower case.
pub fn header_name(node: &Node<'_>) -> Result<String, SourceError> {
    let name = node.name()?;
    http::HeaderName::try_from(name).map(|name| name.to_string()).map_err(|_| {
        node.error(format!("{} is not a header name", quote(name)), "write one such as `x-user`")
    })
}
