//! `Plan` for a type with ten rules among 10,000, beside `Authorize` and Cerbos's `PlanResources`.

use anyhow::Result;
use prost::Message;
use serde_json::json;
use veto::plan::{Column, ColumnType, Dialect, PlanRequest};
use veto::proto::v1;
use veto::{Entity, Request};

use super::calls::{self, Calls, framed};
use super::servers::Server;
use super::{cerbos, cpu};
use crate::report::Targets;
use crate::workload::{lines, spread};

const TYPES: usize = 1_000;

/// The effect, role, action and condition of each type's rules. A member who reads meets four.
const RULES: [[&str; 4]; 10] = [
    ["allow", "admin", "*", "true"],
    ["allow", "member", "read", "resource.owner == subject.id"],
    ["allow", "member", "read", "resource.team in subject.teams"],
    ["allow", "member", "read", "resource.public"],
    ["deny", "member", "read", "resource.archived"],
    ["allow", "auditor", "read", "true"],
    ["allow", "member", "create", "true"],
    ["allow", "member", "edit", "resource.owner == subject.id"],
    ["allow", "member", "delete", "resource.owner == subject.id"],
    ["deny", "member", "delete", "resource.public"],
];

fn policy() -> String {
    let rule = |i: usize| {
        let [effect, role, action, condition] = RULES[i % 10];
        format!(
            "- {{id: r{i}, effect: {effect}, subjects: 'role:{role}', actions: '{action}', resources: 'type{}:*', condition: '{condition}'}}",
            i / 10
        )
    };
    format!("version: 1\nrules:\n{}", lines(10 * TYPES, rule))
}

fn cerbos_policies() -> impl Iterator<Item = (String, Vec<serde_json::Value>)> {
    let rule = |[effect, role, action, condition]: [&str; 4]| {
        let expr = condition
            .replace("resource.", "R.attr.")
            .replace("subject.id", "P.id")
            .replace("subject.", "P.attr.");
        let effect = format!("EFFECT_{}", effect.to_uppercase());
        json!({"actions": [action], "roles": [role], "effect": effect, "condition": {"match": {"expr": expr}}})
    };
    (0..TYPES).map(move |kind| (format!("type{kind}"), RULES.map(rule).into()))
}

fn requests() -> impl Iterator<Item = Request> {
    spread(TYPES, 5_000).map(|kind| {
        let subject = Entity::from(format!("user{kind}")).with_role("member");
        let subject = subject.with_attribute("teams", vec!["red", "blue"]);
        Request::new(subject, "read", Entity::typed(format!("type{kind}"), ""))
    })
}

fn plans() -> Calls {
    let plan = |request| {
        let text = |name| Column::new(name, ColumnType::String);
        let flag = |name| Column::new(name, ColumnType::Boolean);
        let request = PlanRequest::new(request, Dialect::PostgreSql)
            .with_column("owner", text("owner_id"))
            .with_column("team", text("team"))
            .with_column("public", flag("is_public"))
            .with_column("archived", flag("is_archived"));
        framed(&v1::PlanRequest::from(request))
    };
    Calls {
        path: "/veto.v1.AuthorizationService/Plan",
        bodies: requests().map(plan).collect(),
        checks_in_each: 1,
        is_allowed: |bytes| {
            v1::PlanResponse::decode(bytes).is_ok_and(|it| it.kind() == v1::PlanKind::Some)
        },
    }
}

/// The same questions, each about one row.
fn checks() -> Calls {
    calls::authorize_each(requests().map(|mut request| {
        request.resource = Entity::typed(request.resource.kind, "4711")
            .with_attribute("owner", "someone")
            .with_attribute("team", "blue")
            .with_attribute("public", false)
            .with_attribute("archived", false);
        request
    }))
}

pub async fn run(targets: &mut Targets) -> Result<()> {
    let servers = [
        ("`Authorize`", Server::veto(policy(), &[], checks()).await?),
        ("`Plan`", Server::veto(policy(), &[], plans()).await?),
        (
            "Cerbos's `PlanResources`",
            Server::cerbos_with(cerbos_policies(), cerbos::plans(requests())).await?,
        ),
    ];
    let (cpu, _) =
        cpu::compare("Plans, for a type with ten rules among 10,000", "Over `Authorize`", &servers)
            .await?;
    targets.at_most("CPU for a plan over that for a check", cpu[1].over(&cpu[0]).median(), 2.0);
    targets.at_least(
        "CPU for Cerbos's plan over that for Veto's",
        cpu[2].over(&cpu[1]).median(),
        10.0,
    );
    Ok(())
}
