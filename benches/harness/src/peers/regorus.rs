//! Regorus: the rules as data, keyed by hand for each shape, so that it looks up one rule.

use anyhow::Result;
use regorus::{Engine, Value};
use serde_json::json;

use super::Decider;
use crate::workload::{Question, Shape};

pub fn load(shape: Shape, rules: usize, questions: &[Question]) -> Result<Decider> {
    let (prefix, lookup) = match shape {
        Shape::RolePerRule => ("role", "input.roles[_]"),
        Shape::Routes => ("svc", r#"split(input.resource, "/")[3]"#),
        Shape::Infix => ("archived", r#"split(input.resource, ":")[1]"#),
        _ => ("svc", r#"split(input.resource, "/")[0]"#),
    };
    let policy = format!(
        r#"package authz
        effects contains rule.effect if {{
            rule := data.rules[{lookup}]
            rule.action == input.action
            rule.role in input.roles
            true in {{rule.anyone, input.owner == input.user}}
        }}
        default allow := false
        allow if effects == {{"allow"}}"#
    );
    let entry = |i| {
        let rule = shape.rule(i);
        (
            format!("{prefix}{i}"),
            json!({"role": rule.role, "action": "read", "anyone": !rule.owner_only, "effect": if rule.denies { "deny" } else { "allow" }}),
        )
    };
    let mut engine = Engine::new();
    engine.add_policy("authz.rego".to_owned(), policy)?;
    engine.add_data(Value::from_json_str(
        &json!({"rules": (0..rules).map(entry).collect::<serde_json::Map<_, _>>()}).to_string(),
    )?)?;
    let input = |Question { user, roles, resource, owner, .. }: &Question| {
        Value::from_json_str(&json!({"user": user, "roles": roles, "action": "read", "resource": resource, "owner": owner}).to_string())
    };
    let inputs = questions.iter().map(input).collect::<Result<Vec<_>, _>>()?;
    Ok(Box::new(move |at| {
        engine.set_input(inputs[at].clone());
        engine.eval_rule("data.authz.allow".to_owned()).unwrap() == Value::from(true)
    }))
}
