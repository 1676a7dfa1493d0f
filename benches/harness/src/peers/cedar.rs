//! Cedar: one policy for each rule, with the role and the action in its scope.

use anyhow::Result;
use cedar_policy::{Authorizer, Context, Decision, Entities, PolicySet, Request};
use serde_json::json;

use super::Decider;
use crate::workload::{Question, Shape};

pub fn load(shape: Shape, rules: usize, questions: &[Question]) -> Result<Decider> {
    let policy = |i| {
        let rule = shape.rule(i);
        let pattern = rule.resource.replace("{tenant}", "*").replace("{id}", "*");
        let (effect, owner) = (
            if rule.denies { "forbid" } else { "permit" },
            if rule.owner_only { " && resource.owner == principal.id" } else { "" },
        );
        format!(
            "{effect}(principal in Role::\"{}\", action == Action::\"read\", resource) when {{ resource.name like \"{pattern}\"{owner} }};\n",
            rule.role
        )
    };
    let policies: PolicySet = (0..rules).map(policy).collect::<String>().parse()?;
    let prepare = |question: &Question| {
        let roles: Vec<_> =
            question.roles.iter().map(|role| json!({"type": "Role", "id": role})).collect();
        let entities = json!([
            {"uid": {"type": "User", "id": "asker"}, "attrs": {"id": question.user}, "parents": roles},
            {"uid": {"type": "Item", "id": "asked"}, "attrs": {"name": question.resource, "owner": question.owner.as_deref().unwrap_or("")}, "parents": []},
        ]);
        let request = Request::new(
            r#"User::"asker""#.parse()?,
            r#"Action::"read""#.parse()?,
            r#"Item::"asked""#.parse()?,
            Context::empty(),
            None,
        )?;
        Ok((request, Entities::from_json_value(entities, None)?))
    };
    let (prepared, authorizer) =
        (questions.iter().map(prepare).collect::<Result<Vec<_>>>()?, Authorizer::new());
    Ok(Box::new(move |at| {
        authorizer.is_authorized(&prepared[at].0, &policies, &prepared[at].1).decision()
            == Decision::Allow
    }))
}
