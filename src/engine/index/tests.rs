use crate::base::budget::Budget;
use crate::engine::Engine;
use crate::engine::context::Context;
use crate::engine::request::{Entity, Request};

/// Whichever field tells 2,500 rules apart, a request meets only a few of them.
#[test]
fn a_request_meets_few_rules() {
    let subject = |role: &str| Entity::from("ann").with_role(role).with_attribute("team", "t1234");
    let shapes = [
        ("subjects: role:r, actions: read, resources: 'svc#/*'", "svc1234/x"),
        ("subjects: 'role:r#', actions: '*', resources: '*'", "x"),
        ("subjects: 'team:t#', actions: '*', resources: '*'", "x"),
        ("subjects: '*', actions: 'verb#', resources: '*'", "x"),
        ("subjects: '*', actions: '*', resources: '*', tenants: '*-#'", "x"),
        ("subjects: '*', actions: '*', resources: '*', hosts: 'h#.example.com'", "x"),
        ("subjects: '*', actions: '*', resource_roles: 'class#'", "x"),
        (
            "subjects: '*', actions: '*', resources: '/api/{tenant}/svc#/{id}'",
            "/api/acme/svc1234/7",
        ),
        ("subjects: '*', actions: '*', resources: '*:archived#:*'", "doc:archived1234:7"),
        ("subjects: '*', actions: '*', resources: '*.ext#'", "a.ext1234"),
        ("subjects: '*', actions: '*', resources: '/a@/*/b%/*'", "/a24/x/b34/y"),
        ("subjects: 'role:r%', actions: '*', resources: ['a@:*', 'b@:*']", "b24:1"),
    ];
    for (fields, resource) in shapes {
        let rule = |i: usize| {
            let fields = fields
                .replace('#', &i.to_string())
                .replace('@', &(i / 50).to_string())
                .replace('%', &(i % 50).to_string());
            format!("- {{id: n{i}, effect: allow, {fields}}}\n")
        };
        let engine = Engine::from_yaml(&format!(
            "version: 1\nselectors: [team]\nrules:\n{}",
            (0..2_500).map(rule).collect::<String>()
        ))
        .unwrap();
        let role = if fields.contains("r#") {
            "r1234"
        } else if fields.contains("r%") {
            "r34"
        } else {
            "r"
        };
        let action = if fields.contains("verb") { "verb1234" } else { "read" };
        let request =
            Request::new(subject(role), action, Entity::from(resource).with_role("class1234"))
                .in_tenant("eu-1234")
                .with_environment("host", "H1234.example.com:443");
        assert_eq!(engine.decide(&request).rule_id(), Some("n1234"), "{fields}");

        let budget = &mut Budget::default();
        let context =
            Context::resolve(&engine.policy, &request, jiff::Timestamp::UNIX_EPOCH, budget)
                .unwrap();
        let met = engine.candidates(&context, budget).unwrap().count();
        assert!(met <= 3, "{fields}: met {met} rules");
    }
}
