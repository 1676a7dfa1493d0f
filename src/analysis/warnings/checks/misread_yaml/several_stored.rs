//! Several stored names in one key.
//!
//! The facts go to one odd name, and to none of those that were meant.
//!
//! Slip: `ann, bob: {roles: [barred]}`
//!
//! Fix: a key for each

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::lists::several;
use crate::analysis::warnings::stored::Entry;
use crate::base::diagnostic::TextError;

pub const CHECK: Check = Check::Stored(check);

fn check(entry: &Entry<'_>, _: &Context<'_>) -> Option<TextError> {
    // A distinguished name has commas.
    let name = Some(entry.name).filter(|name| !name.contains('='))?;
    let are_names = |parts: &[&str]| {
        let all_have = |c| parts.iter().all(|part| part.contains(c));
        match entry.is_subject {
            // `Berg, Tove` is one person.
            true if parts.len() == 2
                && !all_have('@')
                && parts.iter().all(|it| it.starts_with(char::is_uppercase)) =>
            {
                false
            }
            true => name.contains(',') || all_have('@'),
            false => all_have(':') || (name.contains(',') && !name.contains(':')),
        }
    };
    let error = several(if entry.is_subject { "id" } else { "name" }, name, are_names)?;
    Some(TextError::new(
        error.message,
        "give each a key of its own; a YAML alias can repeat the facts",
    ))
}
