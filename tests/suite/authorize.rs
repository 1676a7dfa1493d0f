//! `veto.v1.AuthorizationService`, with health and reflection beside it.

use tonic::Code;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};
use veto::proto::v1::{AuthorizeRequest, Cause, ListActionsRequest};
use veto::{Entity, Request};

use crate::support::{Folder, Sidecar, allowing, assert_holds, http, repository, wait_until};

fn guardrails() -> (Folder, Sidecar) {
    let folder = Folder::new();
    let sidecar = Sidecar::start(&folder, repository("policies/guardrails").to_str().unwrap());
    (folder, sidecar)
}

fn admin() -> Entity {
    Entity::from("ada").with_role("admin")
}

#[test]
fn a_response_says_what_decided_and_why() {
    let (_folder, sidecar) = guardrails();
    let denied = sidecar.ask(Request::new(admin(), "DELETE", "audit-log:7"));
    assert_eq!(
        (denied.allowed, denied.cause(), &*denied.rule_id),
        (false, Cause::DenyRule, "keep-audit-log")
    );
    assert_eq!(
        (&*denied.reason, &*denied.metadata["contact"]),
        ("Audit records are kept unchanged for seven years.", "security@example.com")
    );
    assert_eq!(sidecar.status()["revision"], denied.revision);
    assert_eq!((denied.dry_run, denied.trace), (None, None));

    let lazy = sidecar.ask(Request::new(admin(), "export", "customer:7"));
    assert_eq!(
        (lazy.cause(), lazy.missing_attributes),
        (Cause::ConditionError, vec!["environment.destination".to_owned()])
    );

    let on_trial = sidecar.ask(AuthorizeRequest {
        explain: true,
        ..Request::new(admin(), "export", "report:1").into()
    });
    assert_eq!(
        on_trial.dry_run.map(|flip| (flip.allowed, flip.rule_id)),
        Some((false, "exports-need-a-ticket".to_owned()))
    );
    assert!(on_trial.allowed);
    assert_holds(
        &format!("{:?}", on_trial.trace),
        &["guardrails.yaml:", "is a dry run", "sent with the request"],
    );
}

#[test]
fn a_batch_keeps_its_order_and_fails_whole() {
    let (_folder, sidecar) = guardrails();
    let ask = |action| Request::new(admin(), action, "audit-log:7");
    let answers = sidecar.batch(["read", "delete", "list"].map(ask)).unwrap();
    assert_eq!(
        answers.iter().map(|answer| answer.allowed).collect::<Vec<_>>(),
        [true, false, true]
    );
    assert_eq!(sidecar.batch([]).unwrap(), []);
    let error = sidecar.batch(["read", ""].map(ask)).unwrap_err();
    assert_eq!(
        (error.code(), error.message()),
        (Code::InvalidArgument, "requests[1]: the request has no action")
    );
}

#[test]
fn actions_are_listed_among_candidates_or_the_policys_own() {
    let (_folder, sidecar) = guardrails();
    let list = |resource: &str, candidates: &[&str]| {
        let AuthorizeRequest { subject, resource, .. } = Request::new(admin(), "", resource).into();
        let request = ListActionsRequest {
            subject,
            resource,
            candidates: candidates.iter().map(|it| it.to_string()).collect(),
            ..Default::default()
        };
        sidecar
            .run(sidecar.client().list_actions(request))
            .map(|response| response.into_inner().actions)
            .map_err(|status| status.code())
    };
    assert_eq!(list("audit-log:7", &[]).unwrap(), ["export", "read"]);
    assert_eq!(list("audit-log:7", &["Purge", "Delete", "read"]).unwrap(), ["Purge", "read"]);
    assert_eq!(list("/a/../b", &["GET"]), Ok(vec![]));
    assert_eq!(list("x", &[""]), Err(Code::InvalidArgument));
}

#[test]
fn invalid_requests_are_named() {
    let sidecar = Sidecar::start(
        &Folder::with_policy(allowing("read") + "subjects: {bot: {type: service}}\nselectors: org"),
        "policy",
    );
    for (subject, resource, message) in [
        (Entity::from("ann").with_attribute("roles", vec!["admin"]), "x".into(), "named `roles`"),
        (Entity::from("ann").with_attribute("org", i64::MAX), "x".into(), "send it as text"),
        (Entity::typed("user", "bot"), "x".into(), "another type"),
        ("ann".into(), Entity::typed("/admin", "x"), "type starts with `/`"),
    ] {
        let error = sidecar.try_ask(Request::new(subject, "read", resource)).unwrap_err();
        assert_eq!(error.code(), Code::InvalidArgument);
        assert_holds(error.message(), &[message]);
    }
    assert!(sidecar.ask(AuthorizeRequest { action: "read".into(), ..Default::default() }).allowed);
}

#[test]
fn without_a_policy_nothing_is_allowed_until_one_comes() {
    let folder = Folder::new();
    let sidecar = Sidecar::start(&folder, "not/yet/policy --poll-interval 1h");
    let health = || {
        sidecar
            .run(HealthClient::new(sidecar.channel.clone()).check(HealthCheckRequest::default()))
            .unwrap()
            .into_inner()
            .status()
    };
    let probes = || ["/healthz", "/readyz"].map(|path| http::get(&sidecar.admin, path, &[]).status);
    assert_eq!(
        sidecar.try_ask(Request::new("ann", "read", "x")).unwrap_err().code(),
        Code::Unavailable
    );
    assert_eq!(sidecar.batch([]).unwrap_err().code(), Code::Unavailable);
    assert_eq!(sidecar.check(crate::support::check::context("read", "/", &[], "")).0, 503);
    assert_eq!(http::get(&sidecar.http, "/ext-authz/", &[]).status, 403);
    assert_eq!((health(), probes()), (ServingStatus::NotServing, [200, 503]));
    folder.veto(&format!("health --admin {}", sidecar.admin)).expect(1, &["no policy"]);
    folder.veto(&format!("health --live --admin {}", sidecar.admin)).expect(0, &["ok"]);
    folder.veto(&format!("eval --server {} --action read", sidecar.grpc)).expect(1, &["no_policy"]);

    folder.write("not/yet/policy/main.yaml", allowing("read"));
    wait_until("health", || health() == ServingStatus::Serving);
    assert!(sidecar.allows("read"));
    assert_eq!(probes(), [200, 200]);
    folder.veto(&format!("health --admin {}", sidecar.admin)).expect(0, &["ready"]);
}

#[test]
fn watching_an_unknown_service_says_so_where_checking_it_fails() {
    let sidecar = Sidecar::start(&Folder::with_policy(allowing("read")), "policy");
    let mut client = HealthClient::new(sidecar.channel.clone());
    let unknown = HealthCheckRequest { service: "no.Such".into() };
    let mut statuses = sidecar.run(client.watch(unknown.clone())).unwrap().into_inner();
    assert_eq!(
        sidecar.run(statuses.message()).unwrap().unwrap().status(),
        ServingStatus::ServiceUnknown
    );
    assert_eq!(sidecar.run(client.check(unknown)).unwrap_err().code(), tonic::Code::NotFound);
}
