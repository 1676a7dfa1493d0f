//! Two `{name}`s in different fields that differ by letter case or one slip.
//!
//! Only equal names have to take the same text, so these tie nothing together.
//!
//! Slip: `role:{Team}`, `{team}.example`
//!
//! Fix: `role:{team}`, `{team}.example`

use crate::analysis::warnings::captures::{is_used, names_by_field};
use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::typos::is_plural;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::policy::rule::Rule;

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, _: &Context<'_>) -> Option<TextError> {
    let names = names_by_field(rule);
    let mut loose = names.iter().filter(|(name, _)| !is_used(rule, name, &names));
    loose.find_map(|(name, field)| {
        let (other, _) =
            names.iter().find(|(other, place)| place != field && is_near(name, other))?;
        let [name, other] = [name, other].map(|it| quote(&format!("{{{it}}}")));
        let message =
            format!("{name} and {other} are two names, so they need not be the same text");
        Some(TextError::new(message, "spell them alike, or give them clearly different names"))
    })
}

/// Names in a series, such as `id1` and `id2`, are not near.
fn is_near(name: &str, other: &str) -> bool {
    let digits = |text: &str| text.replace(|c: char| !c.is_ascii_digit(), "");
    match strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase()) {
        0 => name != other,
        1 => {
            name.len().max(other.len()) > 3
                && digits(name) == digits(other)
                && !is_plural(name, other)
        }
        _ => false,
    }
}
