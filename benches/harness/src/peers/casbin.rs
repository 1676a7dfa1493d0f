//! Casbin: RBAC with deny-override, and the cheapest of its matchers that fits the shape.

use std::collections::BTreeSet;

use anyhow::Result;
use casbin::{CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};

use super::Decider;
use crate::workload::{Question, Shape};

pub fn load(shape: Shape, rules: usize, questions: &[Question]) -> Result<Decider> {
    let matcher = match shape {
        Shape::Routes => "keyMatch3",
        Shape::Infix => "regexMatch",
        _ => "keyMatch",
    };
    let model = format!(
        "[request_definition]\nr = sub, obj, act, owner\n[policy_definition]\np = sub, obj, act, owned, eft\n[role_definition]\ng = _, _\n\
         [policy_effect]\ne = some(where (p.eft == allow)) && !some(where (p.eft == deny))\n\
         [matchers]\nm = g(r.sub, p.sub) && r.act == p.act && {matcher}(r.obj, p.obj) && (p.owned == \"no\" || r.owner == r.sub)\n"
    );
    let line = |i| {
        let rule = shape.rule(i);
        let resource =
            if shape == Shape::Infix { rule.resource.trim_matches('*') } else { &rule.resource };
        [
            rule.role.as_str(),
            resource,
            "read",
            if rule.owner_only { "yes" } else { "no" },
            if rule.denies { "deny" } else { "allow" },
        ]
        .map(str::to_owned)
        .to_vec()
    };
    let links: BTreeSet<_> = questions
        .iter()
        .flat_map(|question| {
            question.roles.iter().map(|role| vec![question.user.clone(), role.clone()])
        })
        .collect();
    let enforcer = tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
        let mut enforcer =
            Enforcer::new(DefaultModel::from_str(&model).await?, MemoryAdapter::default()).await?;
        enforcer.add_policies((0..rules).map(line).collect()).await?;
        enforcer.add_grouping_policies(links.into_iter().collect()).await?;
        anyhow::Ok(enforcer)
    })?;
    let questions = questions.to_vec();
    Ok(Box::new(move |at| {
        let Question { user, resource, owner, .. } = &questions[at];
        enforcer
            .enforce((user.as_str(), resource.as_str(), "read", owner.as_deref().unwrap_or("")))
            .unwrap()
    }))
}
