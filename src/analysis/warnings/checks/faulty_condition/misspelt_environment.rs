//! A key of `environment` that is one slip away from what proxies give.
//!
//! An app could send it, but far more likely it is always absent.
//!
//! Slip: `environment.hots`
//!
//! Fix: `environment.host`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::{nearest, quote};
use crate::condition::expr::{Attribute, Root};
use crate::policy::rule::Rule;
use crate::policy::schema::from_proxies;

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, context: &Context<'_>) -> Option<TextError> {
    let words = &context.words;
    if !words.has_proxy || words.is_proxied(rule) || context.is_declared(Root::Environment) {
        return None;
    }
    // The last is the read itself, where a `has` comes first.
    let attributes = rule.condition.as_ref()?.attributes();
    attributes.into_iter().rev().filter(|it| it.root == Root::Environment).find_map(|attribute| {
        let (key, rest) = attribute.keys.split_first()?;
        let near = nearest(key, from_proxies().map(|(name, _)| name))?;
        let is_slip = near != key && key.len() > 3 && is_reordered(near, key);
        if !is_slip || words.attribute(Root::Environment, key).is_some() {
            return None;
        }
        let mended =
            Attribute { root: Root::Environment, keys: [&[near.to_owned()], rest].concat() };
        Some(TextError::new(
            format!("{} is one slip away from what proxies give", quote(&attribute.to_string())),
            format!("write {}, in `has` too", quote(&mended.to_string())),
        ))
    })
}

/// Whether the two differ only in the order of their letters, in letter case or by a final `s`.
fn is_reordered(a: &str, b: &str) -> bool {
    let letters = |text: &str| {
        let mut letters: Vec<_> = text.to_ascii_lowercase().chars().collect();
        letters.sort_unstable();
        letters
    };
    letters(a) == letters(b) || a.strip_suffix('s') == Some(b)
}
