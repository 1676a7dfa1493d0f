//! A deny reads an attribute that the schema does not give one of its types.
//!
//! Its condition fails for all of that type, and a deny that fails applies.
//!
//! Slip: `resource.locked`
//!
//! Fix: `has(resource.locked) && resource.locked`

use std::collections::BTreeSet;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::base::value::Value;
use crate::condition::Condition;
use crate::condition::expr::{Expr, Operator, Root};
use crate::policy::rule::{Effect, Rule};

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, context: &Context<'_>) -> Option<TextError> {
    let condition = rule.condition.as_ref().filter(|_| rule.effect == Effect::Deny)?;
    let schema = context.policy.schema.as_ref()?;
    let declared = schema.resources.as_ref()?;
    let types = schema.types_of(&rule.resources);
    if types.len() < 2 {
        return None;
    }
    let is_given = |key: &str| {
        ["id", "type", "roles"].contains(&key)
            || context.policy.defaults.resource.get(key).is_some()
    };
    let is_spared = |kind: &str| {
        rule.constraints().except_resources.iter().any(|it| it.to_string() == format!("{kind}:*"))
    };
    let lacks = |kind: &str, key: &str| {
        let attributes = declared.get(kind).and_then(|it| it.attributes.as_ref());
        attributes.is_some_and(|it| it.get(key).is_none())
    };
    unguarded_keys(condition, &types).into_iter().filter(|key| !is_given(key)).find_map(|key| {
        let kind = quote(types.iter().find(|kind| lacks(kind, key) && !is_spared(kind))?);
        Some(TextError::new(
            format!(
                "`resource.{key}` is absent from every {kind}, \
                so the condition fails and denies that whole type"
            ),
            format!(
                "put `has(resource.{key}) && ` first, give it a default, or narrow `resources`"
            ),
        ))
    })
}

/// The keys of `resource` that are read, and not tested for. There are none if the condition tells
/// the types apart.
fn unguarded_keys<'c>(condition: &'c Condition, types: &BTreeSet<&str>) -> Vec<&'c str> {
    let mut read = BTreeSet::new();
    let mut tested = BTreeSet::new();
    let mut names_a_type = false;
    condition.root().walk(&mut |expr| {
        let attribute = expr.attribute().filter(|it| it.root == Root::Resource);
        let key = attribute.and_then(|it| it.keys.first()).map(String::as_str);
        match expr {
            Expr::Attribute(_) => read.extend(key),
            Expr::Binary(Operator::In, pair) => {
                tested.extend(pair.first().and_then(|it| it.written_value()?.as_str()))
            }
            _ => tested.extend(key),
        }
    });
    if read.contains("type") {
        condition.root().walk(&mut |expr| {
            let values = expr.written_value().map_or(&[][..], Value::items);
            names_a_type |= values.iter().filter_map(Value::as_str).any(|it| types.contains(it));
        });
    }
    read.difference(&tested).copied().filter(|_| !names_a_type).collect()
}
