//! An HTTP method in a resource.
//!
//! The method is the request's action, and its resource is the path alone.
//!
//! Slip: `resources: GET /a`
//!
//! Fix: `actions: GET, resources: /a`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::Item;
use crate::base::diagnostic::TextError;
use crate::policy::schema::HTTP_METHODS;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let (before, path) = item.split_at_path()?;
    let word = before.trim_end_matches([' ', ':']);
    let is_method = |word: &str| word == "*" || HTTP_METHODS.contains(&&*word.to_ascii_lowercase());
    // `copy:/tmp/a` may be a resource of the type `copy`.
    let is_set_apart = before.ends_with(' ') || word.contains(char::is_uppercase);
    if word == before || !is_set_apart || !word.split([',', '|', ' ']).all(is_method) {
        return None;
    }
    item.taken_literally(
        "has a method in it",
        format!("write `actions: {word:?}` and `resources: {path:?}`"),
    )
}
