//! Texts that were meant as lists.

use foldhash::HashSet;

use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::{Place, TextError};
use crate::base::text::quote;

const SEPARATORS: [char; 4] = [' ', ',', ';', '|'];

pub fn all_in(parts: &[&str], known: &HashSet<&str>) -> bool {
    parts.iter().all(|part| known.contains(part))
}

/// The error for a text whose parts `are_items` takes for the items of a list.
pub fn several(what: &str, text: &str, are_items: impl Fn(&[&str]) -> bool) -> Option<TextError> {
    if !text.contains(SEPARATORS) {
        return None;
    }
    let is_filler = |part: &str| ["", "-", "or", "OR"].contains(&part);
    let parts: Vec<_> = text.split(SEPARATORS).filter(|part| !is_filler(part)).collect();
    if parts.len() < 2 || !are_items(&parts) {
        return None;
    }
    let hint = if parts.iter().any(|it| ["and", "AND", "&&", "&", "+"].contains(it)) {
        "a list matches any of its items: for both, name one here and test the other in \
        `condition`, as in `\"b\" in subject.roles`"
            .to_owned()
    } else {
        let items: Vec<_> =
            parts.iter().take(6).map(|it| it.trim_matches(['(', ')', '^', '$'])).collect();
        format!("write a list, with commas: {items:?}")
    };
    let message = format!("{} is one {what}, not several, so it matches none of them", quote(text));
    Some(TextError::new(message, hint))
}

/// Visits the roles of each stored entry, and the parents of each role.
pub fn role_lists<'p>(context: &Context<'p>, mut visit: impl FnMut(&[(&'p str, Place)])) {
    let mut roles = Vec::new();
    for entry in context.stored.entries() {
        roles.clear();
        roles.extend(entry.stored.placed_grants().map(|(grant, place)| (&*grant.role, place)));
        visit(&roles);
    }
    for parents in context.policy.inheritance.declared().into_values() {
        roles.clear();
        roles.extend(parents.iter().map(|parent| (&*parent.role, parent.place)));
        visit(&roles);
    }
}
