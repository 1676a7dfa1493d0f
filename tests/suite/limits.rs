//! Each limit from both sides, in a process whose memory and CPU time are capped.

use std::io::Write;
use std::net::TcpStream;

use prost::Message;
use serde_json::json;
use tonic::Code;
use veto::proto::v1::{AuthorizeRequest, Cause};
use veto::{Attributes, Entity, Request, Value};

use crate::support::{Folder, Sidecar, VETO, allowing, assert_holds, http, policy};

const MIB: usize = 1 << 20;
/// Wide enough for a debug build. They are there so that a blow-up ends as a failure.
const CAPS: &str = "ulimit -d 2000000; ulimit -t 60";

fn check(folder: &Folder, code: i32, message: &str) {
    folder.shell(&format!("{CAPS}; exec veto check policy")).expect(code, &[message]);
}

fn serve(folder: &Folder) -> Sidecar {
    let mut command = folder.command("sh");
    command.args(["-ec", &format!("{CAPS}; exec \"$@\""), "sh", VETO]);
    Sidecar::start_as(command, "policy --log-decisions none", true)
}

fn with_condition(condition: &str) -> String {
    policy(&[&format!(
        "id: a, effect: allow, subjects: '*', actions: a, resources: '*', condition: \"{condition}\""
    )])
}

#[test]
fn yaml_conditions_and_patterns() {
    let nested = |levels: usize| {
        format!(
            "version: 1\nconstants:\n  a: {}1{}",
            "[".repeat(levels - 2),
            "]".repeat(levels - 2)
        )
    };
    let multiplied = |levels| {
        let level =
            |n: usize| format!("  a{n}: &a{n} [{}]\n", vec![format!("*a{}", n - 1); 10].join(", "));
        format!(
            "version: 1\nconstants:\n  a0: &a0 {}\n{}",
            "x".repeat(1_000),
            (1..=levels).map(level).collect::<String>()
        )
    };
    let pattern = |bytes: usize| {
        policy(&[&format!(
            "id: a, effect: allow, subjects: '*', actions: a, resources: '{}'",
            &"*a".repeat(4_000)[..bytes]
        )])
    };
    let chain =
        (0..20_000).map(|n| format!("  r{n}: {{inherits: r{}}}\n", n + 1)).collect::<String>();
    for (text, refusal) in [
        (nested(32), ""),
        (nested(33), "32 levels"),
        (format!("version: 1\nrules: {}", "[".repeat(200_000)), "32 levels"),
        (format!("version: 1\nrules:\n{}a", "- ".repeat(200_000)), "32 levels"),
        (multiplied(4), ""),
        (multiplied(5), "32 MiB"),
        (multiplied(25), "32 MiB"),
        (with_condition(&format!("{}true{}", "(".repeat(32), ")".repeat(32))), ""),
        (with_condition(&format!("{}true{}", "(".repeat(4_000), ")".repeat(4_000))), "32 levels"),
        (with_condition(&format!("{}true", "!".repeat(8_000))), ""),
        (with_condition(&format!("tenant == '{}'", "a".repeat(8_192 - 12))), ""),
        (with_condition(&format!("tenant == '{}'", "a".repeat(8_193 - 12))), "8 KiB"),
        (with_condition("tenant.matches('((a{999}){999}){999}')"), "regex"),
        (pattern(4_096), ""),
        (pattern(4_097), "4 KiB"),
        (format!("version: 1\nroles:\n{chain}"), ""),
    ] {
        check(&Folder::with_policy(text), if refusal.is_empty() { 0 } else { 3 }, refusal);
    }
}

#[test]
fn the_size_of_a_file_and_of_all_files() {
    let folder = Folder::with_policy(format!("#{}\n", "x".repeat(32 * MIB - 2)));
    check(&folder, 0, "0 rules");
    folder
        .shell("for n in 1 2 3 4 5 6 7; do ln policy/main.yaml policy/$n.yaml; done")
        .expect(0, &[]);
    // Sizes are checked before any file is parsed, so this error shows that they passed.
    folder.shell("rm policy/1.yaml policy/main.yaml; printf 'ab\\377' > x; truncate -s 32M x; for f in policy/* policy/1.yaml policy/main.yaml; do ln -f x $f; done").expect(0, &[]);
    check(&folder, 3, "not valid UTF-8");
    check(folder.write("policy/z.yaml", "#"), 3, "256 MiB");
    folder.shell("truncate -s +1 x").expect(0, &[]);
    check(&folder, 3, "32 MiB");
}

#[test]
fn the_size_of_requests() {
    let sidecar = serve(&Folder::with_policy(allowing("read")));
    let outcome = |result: Result<bool, tonic::Status>| {
        result.map_err(|status| (status.code(), status.message().to_owned()))
    };
    let batch = |requests: Vec<Request>| {
        outcome(sidecar.batch(requests).map(|answers| answers.iter().all(|answer| answer.allowed)))
    };
    let read = |subject: Entity| Request::new(subject, "read", "x");
    let with_roles = |count| {
        read(
            (0..count)
                .fold(Entity::default(), |subject, n: usize| subject.with_role(format!("r{n}"))),
        )
    };
    let nested = |levels| {
        read(
            Entity::default().with_attribute(
                "a",
                (1..levels)
                    .fold(Value::from(1), |inner, _| Attributes::from_iter([("a", inner)]).into()),
            ),
        )
    };
    for (within, past, message) in [
        (vec![with_roles(1); 1_000], vec![with_roles(1); 1_001], "limit of 1,000"),
        (vec![with_roles(1_000)], vec![with_roles(1_001)], "limit of 1,000"),
        (vec![nested(32)], vec![nested(33)], "32 levels"),
        (vec![], vec![nested(100)], "32 levels"),
    ] {
        assert_eq!(batch(within), Ok(true), "{message}");
        let (code, said) = batch(past).unwrap_err();
        assert_eq!(code, Code::InvalidArgument);
        assert_holds(&said, &[message]);
    }

    let of_size = |bytes: usize| AuthorizeRequest {
        action: "read".into(),
        tenant: "t".repeat(bytes - 11),
        ..Default::default()
    };
    assert_eq!(of_size(4 * MIB).encoded_len(), 4 * MIB);
    assert!(sidecar.ask(of_size(4 * MIB)).allowed);
    assert_eq!(sidecar.try_ask(of_size(4 * MIB + 1)).unwrap_err().code(), Code::OutOfRange);

    let post = |body: &str| {
        http::send(
            &sidecar.http,
            "POST",
            "/access/v1/evaluations",
            &[("content-type", "application/json")],
            body,
        )
        .status
    };
    let question = |items: usize, padding: usize| {
        let (entity, context) =
            (json!({"type": "a", "id": "b"}), json!({"a": "x".repeat(padding)}));
        json!({"subject": entity, "resource": entity, "action": {"name": "read"}, "context": context, "evaluations": vec![json!({}); items]}).to_string()
    };
    let bodies = [
        question(1_000, 0),
        question(1_001, 0),
        question(1_000, MIB),
        question(0, 4 * MIB - 200),
        question(0, 4 * MIB),
        format!("{{\"a\":{}", "[".repeat(200_000)),
    ];
    assert_eq!(bodies.map(|body| post(&body)), [200, 400, 400, 200, 413, 400]);
}

#[test]
fn costly_evaluation_is_denied_and_the_next_request_is_served() {
    let stars = format!(
        "id: stars, effect: deny, subjects: '*', actions: stars, resources: '{}*b*'",
        "*a".repeat(1_000)
    );
    let rule = |action: &str, condition: &str| {
        format!(
            "id: {action}, effect: allow, subjects: '*', actions: {action}, resources: '*', condition: \"{condition}\""
        )
    };
    let rules = [
        rule(
            "loops",
            "environment.list.all(a, environment.list.all(b, environment.list.all(c, a + b + c > 0))) || true",
        ),
        rule(
            "grow",
            "environment.list.map(a, environment.list.map(b, resource.id + resource.id)).size() > 0",
        ),
        rule("regex", "!resource.id.matches('(a*){200}b')"),
        rule("given", "environment.list.all(a, !resource.id.matches(string(a) + 'x'))"),
        rule("stars", "true").replace("id: stars", "id: open"),
        stars,
    ];
    let sidecar = serve(&Folder::with_policy(policy(&rules.each_ref().map(String::as_str))));
    let request = |action: &str, items: usize, bytes: usize| {
        Request::new("", action, "a".repeat(bytes)).with_environment("list", vec![1; items])
    };
    for action in ["loops", "grow", "regex", "given", "stars"] {
        let denied = sidecar.ask(request(action, 2_000, MIB));
        assert_eq!(denied.cause(), Cause::ConditionError, "{action}");
        assert_holds(&denied.reason, &["limit of 2,000,000 steps"]);
        assert!(sidecar.ask(request(action, 10, 2_000)).allowed, "{action}");
    }
}

#[test]
fn the_steps_that_a_request_takes_do_not_depend_on_the_order_of_rules() {
    let lacking = |(id, name): (usize, usize)| json!({"id": id, "effect": "allow", "subjects": "*", "actions": "b", "resources": "*", "condition": format!("resource.f{name}")});
    let mut rules: Vec<_> = (0..1_000).chain([0; 1_600]).enumerate().map(lacking).collect();
    for _ in 0..2 {
        let engine = veto::Engine::from_yaml(&format!(
            "{}\n---\n{}",
            json!({"version": 1, "rules": rules}),
            allowing("b")
        ));
        assert!(engine.unwrap().decide(&Request::new("", "b", "")).allowed());
        rules.reverse();
    }
}

#[test]
fn slow_and_idle_connections_hold_nobody_up() {
    let sidecar = serve(&Folder::with_policy(allowing("read")));
    let unfinished = "POST /access/v1/evaluation HTTP/1.1\r\nhost: a\r\nconnection: close\r\ncontent-length: 9\r\n\r\n{";
    let starts = [
        (&sidecar.grpc, ""),
        (&sidecar.grpc, "PRI * HTTP/2.0\r\n"),
        (&sidecar.admin, "GET /hea"),
        (&sidecar.http, ""),
        (&sidecar.http, unfinished),
    ];
    let open = |(address, start): &(&String, &str)| {
        let mut stream = TcpStream::connect(address).unwrap();
        stream.write_all(start.as_bytes()).map(|()| stream).unwrap()
    };
    let mut held: Vec<_> = starts.iter().cycle().take(150).map(open).collect();
    assert!(sidecar.allows("read"));
    assert_eq!(
        (
            http::get(&sidecar.admin, "/readyz", &[]).status,
            http::send(&sidecar.http, "read", "/ext-authz/", &[], "").status
        ),
        (200, 200)
    );
    assert_holds(
        &std::io::read_to_string(held.pop().unwrap()).unwrap(),
        &["400", "within 10 seconds"],
    );
    // Veto closes the others in its own time.
    for mut stream in held {
        stream.set_read_timeout(Some(std::time::Duration::from_secs(120))).unwrap();
        assert!(std::io::copy(&mut stream, &mut std::io::sink()).is_ok());
    }
}

/// Written out, each of these policies would take 300 MB or more.
#[test]
fn aliases_are_shared_and_not_copied() {
    let level =
        |n: usize| format!("  a{n}: &a{n} [{}]\n", vec![format!("*a{}", n - 1); 10].join(","));
    let constants =
        format!("version: 1\nconstants:\n  a0: &a0 x\n{}", (1..=6).map(level).collect::<String>());
    let seven = format!("[{}]", ["*a6"; 10].join(","));
    let rule = |fields: &str| {
        format!("rules: [{{id: a, effect: allow, actions: a, resources: '*', {fields}}}]")
    };
    for rest in [
        format!(
            "  a7: {seven}\n{}",
            rule("subjects: '*', condition: 'a7[9][9][9][9][9][9][9] == subject.id'")
        ),
        format!(
            "subjects: {{x: {{attributes: {{deep: {seven}}}}}}}\n{}",
            rule("subjects: '*', condition: 'subject.deep[3][0][0][0][0] == a2'")
        ),
        rule(&format!("subjects: {seven}")),
    ] {
        let folder = Folder::with_policy(constants.clone() + &rest);
        folder
            .shell("ulimit -d 200000; exec veto eval policy --subject x --action a")
            .expect(0, &[]);
    }
}
