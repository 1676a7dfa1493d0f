//! Attributes read through `attr`, `attributes` or `claims`.
//!
//! They stand right below their root, so the wrapper is always absent.
//!
//! Slip: `resource.attr.owner`
//!
//! Fix: `resource.owner`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::{Attribute, Root};
use crate::policy::rule::Rule;

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, context: &Context<'_>) -> Option<TextError> {
    let has_claims = context.policy.proxy.takes_tokens();
    // The last is the read itself, where a `has` comes first.
    rule.condition.as_ref()?.attributes().into_iter().rev().find_map(|attribute| {
        let root = attribute.root;
        let (first, rest) = attribute.keys.split_first()?;
        let is_wrapper = match first.as_str() {
            "attr" | "attrs" | "attributes" => root != Root::Environment,
            "claims" => has_claims && root == Root::Subject,
            _ => false,
        };
        if !is_wrapper
            || context.is_declared(root)
            || context.words.attribute(root, first).is_some()
        {
            return None;
        }
        let mended = Attribute { root, keys: rest.to_vec() };
        Some(TextError::new(
            format!(
                "{} is absent, as attributes stand right below their root",
                quote(&attribute.to_string())
            ),
            format!("write {}, in `has` too", quote(&mended.to_string())),
        ))
    })
}
