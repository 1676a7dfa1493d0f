//! Batches, lists and searches against single decisions, on a running sidecar.

use serde_json::json;
use veto::proto::v1::{AuthorizeRequest, ListActionsRequest};
use veto::{Entity, Request};

use super::generate::{ACTIONS, STORED_DOCUMENTS, compile, policy, requests};
use super::runner::for_all;
use crate::support::{Folder, Sidecar, http};

#[test]
fn batches_lists_and_searches_agree_with_single_decisions() {
    let mut found = 0;
    for_all(15, (policy(15), requests(20)), |(policy, requests)| {
        let (engine, sidecar) = (
            compile(&policy),
            Sidecar::start(&Folder::with_policy(policy.to_string()), "policy --log-decisions none"),
        );
        let requests: Vec<_> = requests.iter().map(|(request, _)| request.clone()).collect();
        for (request, in_batch) in requests.iter().zip(sidecar.batch(requests.clone()).unwrap()) {
            assert_eq!(
                (in_batch.allowed, &in_batch),
                (engine.decide(request).allowed(), &sidecar.ask(request.clone()))
            );

            let allowed_among = |candidates: &[&str], put: fn(&mut Request, &str)| -> Vec<String> {
                let is_allowed = |candidate: &&&str| {
                    let mut request = request.clone();
                    put(&mut request, candidate);
                    engine.decide(&request).allowed()
                };
                candidates.iter().filter(is_allowed).map(|it| it.to_string()).collect()
            };
            let AuthorizeRequest { subject, resource, tenant, environment, .. } =
                request.clone().into();
            let list = ListActionsRequest {
                subject,
                resource,
                tenant,
                environment,
                candidates: ACTIONS.map(String::from).into(),
                ..Default::default()
            };
            assert_eq!(
                sidecar.run(sidecar.client().list_actions(list)).unwrap().into_inner().actions,
                allowed_among(&ACTIONS, |request, action| request.action = action.into())
            );

            let search = |what: &str, resource_type: &str| -> Vec<String> {
                let entity = |kind: &str, entity: &Entity| {
                    let mut properties = json!(entity.attributes);
                    properties["roles"] = json!(entity.roles);
                    json!({"type": kind, "id": entity.id, "properties": properties})
                };
                let body = json!({"subject": entity("user", &request.subject), "action": {"name": request.action}, "resource": entity(resource_type, &request.resource),
                    "context": {"tenant": request.tenant, "level": request.environment.get("level"), "host": request.environment.get("host")}});
                let answer = http::send(
                    &sidecar.http,
                    "POST",
                    &format!("/access/v1/search/{what}"),
                    &[("content-type", "application/json")],
                    &body.to_string(),
                )
                .json();
                answer["results"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|result| result["id"].as_str().unwrap().to_owned())
                    .collect()
            };
            assert_eq!(
                search("subject", &request.resource.kind),
                allowed_among(&["ann", "bob"], |request, id| request.subject.id = id.into())
            );
            let documents = allowed_among(&STORED_DOCUMENTS, |request, id| {
                (request.resource.kind, request.resource.id) = ("doc".into(), id.into())
            });
            assert_eq!(search("resource", "doc"), documents);
            found += documents.len();
        }
    });
    assert!(found > 50);
}
