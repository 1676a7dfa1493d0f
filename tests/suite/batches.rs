//! The items of a batch or a list get the answers that they would get alone.

use serde_json::json;
use tonic::Code;
use veto::proto::v1::{AuthorizeBatchRequest, AuthorizeRequest, Cause, ListActionsRequest};
use veto::{Entity, Request};

use crate::support::{Folder, Sidecar, assert_holds, http, policy};

const CALL_LIMIT: &str = "limit of 100,000,000 steps";

fn serve(condition: &str) -> Sidecar {
    let rule = format!(
        "id: a, effect: allow, subjects: '*', actions: '*', resources: '*', condition: \"{condition}\""
    );
    Sidecar::start(&Folder::with_policy(policy(&[&rule])), "policy --log-decisions all")
}

/// Under [`COSTLY`], a request takes about 1,900 steps for each byte of its resource's id.
fn costing(bytes: usize) -> Request {
    Request::new("ann", "read", "a".repeat(bytes))
}

/// Steps go by the size of the regex, though this one fails at the first byte.
const COSTLY: &str = "!resource.id.matches('^b(x{950}){8}')";

#[test]
fn each_item_has_its_own_steps_and_is_logged_once() {
    let sidecar = serve(COSTLY);
    let requests = [1_000, 2_000, 1, 1_000, 1_000].map(costing);
    let answers = sidecar.batch(requests.to_vec()).unwrap();
    assert_eq!(
        answers.iter().map(|it| it.allowed).collect::<Vec<_>>(),
        [true, false, true, true, true]
    );
    assert_eq!(answers, requests.map(|request| sidecar.ask(request)));
    let lengths = sidecar
        .decisions(10)
        .into_iter()
        .map(|line| line["request"]["resource"]["id"].as_str().unwrap().len());
    assert_eq!(lengths.collect::<Vec<_>>(), [1_000, 2_000, 1, 1_000, 1_000].repeat(2));
}

#[test]
fn past_the_limit_of_a_whole_call_every_door_names_it() {
    let sidecar = serve(COSTLY);
    let answers = sidecar.batch(vec![costing(1_000); 60]).unwrap();
    assert_eq!(answers.iter().position(|it| !it.allowed), Some(53));
    assert_eq!(answers[59].cause(), Cause::ConditionError);
    assert_holds(&answers[59].reason, &[CALL_LIMIT]);

    let body = json!({"subject": {"type": "user", "id": "ann"}, "action": {"name": "read"},
        "resource": {"type": "doc", "id": "a".repeat(1_000)}, "evaluations": vec![json!({}); 60]});
    let headers = [("content-type", "application/json")];
    let answer =
        http::send(&sidecar.http, "POST", "/access/v1/evaluations", &headers, &body.to_string())
            .json();
    let (last_allowed, denied) = (&answer["evaluations"][52], &answer["evaluations"][53]);
    assert_eq!((last_allowed, &denied["decision"]), (&json!({"decision": true}), &json!(false)));
    assert_holds(denied["context"]["reason"].as_str().unwrap(), &[CALL_LIMIT]);

    let list = |count| {
        let resource = AuthorizeRequest::from(costing(1_000)).resource;
        let candidates = (0..count).map(|n| format!("a{n}")).collect();
        sidecar.run(sidecar.client().list_actions(ListActionsRequest {
            resource,
            candidates,
            ..Default::default()
        }))
    };
    assert_eq!(list(50).unwrap().into_inner().actions.len(), 50);
    let status = list(60).unwrap_err();
    assert_eq!(status.code(), Code::InvalidArgument);
    assert_holds(status.message(), &[CALL_LIMIT]);
}

#[test]
fn a_regex_from_the_request_is_compiled_once_for_a_call() {
    // Compiling it is charged at a million steps, so a hundred times would pass the call's limit.
    let sidecar = serve("resource.names.all(n, n.matches('(?i)^' + subject.id + '-[0-9]+$'))");
    let request = |subject: &str| {
        Request::new(subject, "read", Entity::from("x").with_attribute("names", vec!["Ann-7"; 5]))
    };
    let answers = sidecar
        .batch(["ann", "bob"].repeat(500).into_iter().map(request).collect::<Vec<_>>())
        .unwrap();
    assert_eq!(
        answers.iter().map(|it| it.cause()).collect::<Vec<_>>(),
        [Cause::AllowRule, Cause::NoMatch].repeat(500)
    );
}

#[test]
fn other_calls_are_answered_while_a_long_batch_runs() {
    let sidecar = serve("environment.list.all(a, environment.list.all(b, a == b))");
    let request = |items| costing(1).with_environment("list", vec![1; items]);
    let batch = AuthorizeBatchRequest { requests: vec![request(500).into(); 12] };
    let (mut slow, mut quick, mut answered) = (sidecar.client(), sidecar.client(), 0);
    sidecar.run(async {
        let mut long = std::pin::pin!(slow.authorize_batch(batch));
        // On the serving thread, the batch would let only the calls sent before it through.
        while answered < 50 {
            tokio::select! {
                biased;
                _ = &mut long => panic!("only {answered} calls were answered before the batch"),
                answer = quick.authorize(AuthorizeRequest::from(request(1))) => answered += u32::from(answer.unwrap().into_inner().allowed),
            }
        }
        assert!(long.await.unwrap().into_inner().responses.iter().all(|it| it.allowed));
    });
}
