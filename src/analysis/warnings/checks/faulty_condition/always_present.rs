//! `has` alone, on roles or on an attribute with a default.
//!
//! It is true of every request, whatever the value.
//!
//! Slip: `has(resource.locked)`
//!
//! Fix: `resource.locked`

use foldhash::HashSet;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::printable;
use crate::base::value::Value;
use crate::condition::expr::{Expr, Root};
use crate::policy::rule::Rule;

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, context: &Context<'_>) -> Option<TextError> {
    let mut tested = Vec::new();
    let mut read = HashSet::default();
    rule.condition.as_ref()?.root().walk(&mut |expr| match expr {
        Expr::HasAttribute(attribute) => tested.push(attribute),
        _ => read.extend(expr.attribute().map(|it| (it.root, it.keys.first()))),
    });
    let defaults = &context.policy.defaults;
    tested.into_iter().filter(|it| !read.contains(&(it.root, it.keys.first()))).find_map(
        |attribute| {
            let [key] = attribute.keys.as_slice() else { return None };
            let default = match attribute.root {
                Root::Subject => defaults.subject.get(key),
                Root::Resource => defaults.resource.get(key),
                Root::Environment => defaults.environment.get(key),
            };
            let (why, hint) = if key == "roles" && attribute.root != Root::Environment {
                ("with no roles the list is empty", "compare its `size` with 0")
            } else {
                default.filter(|it| **it != Value::Null)?;
                ("it has a default", "test its value, or delete the default")
            };
            Some(TextError::new(
                format!("`has({})` is always true, as {why}", printable(&attribute.to_string())),
                hint,
            ))
        },
    )
}
