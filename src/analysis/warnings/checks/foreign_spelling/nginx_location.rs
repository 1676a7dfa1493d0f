//! A location of nginx as a resource.
//!
//! Its modifier is taken for a part of the name.
//!
//! Slip: `^~ /static/`
//!
//! Fix: `/static/*`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::Item;
use crate::analysis::warnings::syntax::from_regex;
use crate::base::diagnostic::TextError;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let (before, path) = item.split_at_path()?;
    let regex = item.text.strip_prefix("~ ").or(item.text.strip_prefix("~* "));
    let hint = match (regex, before.trim_end_matches([' ', ':'])) {
        (Some(regex), _) => from_regex(regex),
        (None, "=") => format!("write \"{path}\""),
        (None, "^~" | "location") => format!("write \"{path}*\""),
        _ => return None,
    };
    item.taken_literally("is a location of nginx", hint)
}
