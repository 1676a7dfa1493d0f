//! The base workload for Cerbos. It has no resource patterns, so each ten rules are one resource
//! policy, and the action tells them apart.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use prost::Message;
use serde_json::{Value, json};

use super::calls::{Calls, allowed_rules, framed};
use crate::workload::Shape;

/// Each kind of resource, with its rules.
pub fn base_policies(rules: usize) -> impl Iterator<Item = (String, Vec<Value>)> {
    let rule = |i: usize| {
        let rule = Shape::Base.rule(i);
        let mut entry = json!({"actions": [format!("read{}", i % 10)], "roles": [rule.role], "effect": if rule.denies { "EFFECT_DENY" } else { "EFFECT_ALLOW" }});
        if rule.owner_only {
            entry["condition"] =
                json!({"match": {"expr": "request.resource.attr.owner == request.principal.id"}});
        }
        entry
    };
    (0..rules / 10)
        .map(move |kind| (format!("svc{kind}"), (10 * kind..10 * kind + 10).map(rule).collect()))
}

/// Returns the path of the configuration.
pub fn write_files(
    folder: &Path,
    kinds: impl Iterator<Item = (String, Vec<Value>)>,
    grpc: &str,
    http: &str,
) -> Result<String> {
    let policies = folder.join("policies");
    std::fs::create_dir(&policies)?;
    for (kind, rules) in kinds {
        let policy = json!({"resource": kind, "version": "default", "rules": rules});
        std::fs::write(
            policies.join(format!("{kind}.json")),
            json!({"apiVersion": "api.cerbos.dev/v1", "resourcePolicy": policy}).to_string(),
        )?;
    }
    let config = json!({
        "server": {"grpcListenAddr": grpc, "httpListenAddr": http},
        "storage": {"driver": "disk", "disk": {"directory": policies}},
        "telemetry": {"disabled": true},
    });
    let path = folder.join("cerbos.yaml");
    std::fs::write(&path, config.to_string())?;
    Ok(path.display().to_string())
}

pub fn calls(rules: usize) -> Calls {
    let request = |i: usize| {
        let question = Shape::Base.question(i);
        let attr =
            question.owner.into_iter().map(|owner| ("owner".to_owned(), owner.into())).collect();
        let resource =
            Some(Resource { kind: format!("svc{}", i / 10), id: "item-4711".to_owned(), attr });
        framed(&Request {
            principal: Some(Principal {
                id: question.user,
                roles: question.roles,
                attr: BTreeMap::new(),
            }),
            resources: vec![Entry { actions: vec![format!("read{}", i % 10)], resource }],
        })
    };
    const EFFECT_ALLOW: i32 = 1;
    let is_allowed = |bytes: &[u8]| {
        Response::decode(bytes).is_ok_and(|response| {
            response.results.iter().flat_map(|result| result.actions.values()).eq(&[EFFECT_ALLOW])
        })
    };
    Calls {
        path: "/cerbos.svc.v1.CerbosService/CheckResources",
        bodies: allowed_rules(rules).map(request).collect(),
        checks_in_each: 1,
        is_allowed,
    }
}

pub fn plans(requests: impl Iterator<Item = veto::Request>) -> Calls {
    let request = |veto::Request { subject, action, resource, .. }| {
        let attr = prost_types::Struct::from(subject.attributes).fields;
        framed(&PlanRequest {
            actions: vec![action],
            principal: Some(Principal { id: subject.id, roles: subject.roles, attr }),
            resource: Some(Resource { kind: resource.kind, ..Default::default() }),
        })
    };
    const KIND_CONDITIONAL: i32 = 3;
    let is_allowed = |bytes: &[u8]| {
        PlanResponse::decode(bytes)
            .is_ok_and(|it| it.filter.is_some_and(|it| it.kind == KIND_CONDITIONAL))
    };
    Calls {
        path: "/cerbos.svc.v1.CerbosService/PlanResources",
        bodies: requests.map(request).collect(),
        checks_in_each: 1,
        is_allowed,
    }
}

#[derive(Message)]
struct PlanRequest {
    #[prost(message, optional, tag = "3")]
    principal: Option<Principal>,
    #[prost(message, optional, tag = "4")]
    resource: Option<Resource>,
    #[prost(string, repeated, tag = "7")]
    actions: Vec<String>,
}

#[derive(Message)]
struct PlanResponse {
    #[prost(message, optional, tag = "5")]
    filter: Option<Filter>,
}

#[derive(Message)]
struct Filter {
    #[prost(int32, tag = "1")]
    kind: i32,
}

#[derive(Message)]
struct Request {
    #[prost(message, optional, tag = "3")]
    principal: Option<Principal>,
    #[prost(message, repeated, tag = "4")]
    resources: Vec<Entry>,
}

#[derive(Message)]
struct Principal {
    #[prost(string, tag = "1")]
    id: String,
    #[prost(string, repeated, tag = "3")]
    roles: Vec<String>,
    #[prost(btree_map = "string, message", tag = "4")]
    attr: BTreeMap<String, prost_types::Value>,
}

#[derive(Message)]
struct Entry {
    #[prost(string, repeated, tag = "1")]
    actions: Vec<String>,
    #[prost(message, optional, tag = "2")]
    resource: Option<Resource>,
}

#[derive(Message)]
struct Resource {
    #[prost(string, tag = "1")]
    kind: String,
    #[prost(string, tag = "3")]
    id: String,
    #[prost(btree_map = "string, message", tag = "4")]
    attr: BTreeMap<String, prost_types::Value>,
}

#[derive(Message)]
struct Response {
    #[prost(message, repeated, tag = "2")]
    results: Vec<Outcome>,
}

#[derive(Message)]
struct Outcome {
    #[prost(btree_map = "string, int32", tag = "2")]
    actions: BTreeMap<String, i32>,
}
