use crate::base::budget::Budget;
use crate::engine::request::{Entity, Request};
use crate::engine::{Engine, FalseRules};

/// Whichever field tells 2,500 rules apart, a request meets only a few of them.
#[test]
fn a_request_meets_few_rules() {
    let subject = |role: &str| {
        let ann = Entity::from("ann").with_role(role).with_attribute("team", "t1234");
        ann.with_attribute("groups", vec!["staff", "g1234"])
            .with_attribute("org", serde_json::json!({"number": 1234, "grants": {"g1234": 1}}))
    };
    let conditions = [
        "subject.team == 't#' && size(subject.groups) > 1",
        "true && (subject.id == 'ann' && # == subject.org.number)",
        "subject.team in ['t#', 'u#']",
        "subject.team in teams && subject.team in ['t#', 'a', 'b', 'c', 'd', 'e', 'f', 'g'] && subject.org.number == #",
        "team == 't#'",
        "is_#",
        "subject.team == 'u#' || (subject.team == 't#' && subject.id != 'bob')",
        "!(subject.team != 't#' || subject.id == 'bob')",
        "'staff' in subject.groups && 'g#' in subject.groups",
        "'g#' in subject.org.grants",
        "sets.intersects(subject.groups, ['g#', 'h#'])",
        "subject.groups.exists(g, g == 'g#')",
        "subject.?team.orValue('').upperAscii() == 'T#'",
        "tenant == 'eu-#'",
    ];
    let conditions = conditions
        .map(|it| format!("subjects: '*', actions: '*', resources: '*', condition: \"{it}\""));
    let variables: String = (0..2_500).map(|i| format!(", is_{i}: team == 't{i}'")).collect();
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
    for (fields, resource) in shapes.into_iter().chain(conditions.iter().map(|it| (&**it, "x"))) {
        let variables = if fields.contains("is_#") { &*variables } else { "" };
        let rule = |i: usize| {
            let fields = fields
                .replace('#', &i.to_string())
                .replace('@', &(i / 50).to_string())
                .replace('%', &(i % 50).to_string());
            format!("- {{id: n{i}, effect: allow, {fields}}}\n")
        };
        let engine = Engine::from_yaml(&format!(
            "version: 1\nselectors: [team]\nconstants: {{teams: [t1234, a]}}\nvariables: {{team: subject.team{variables}}}\nrules:\n{}",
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
        let context = engine.resolve(&request, jiff::Timestamp::UNIX_EPOCH, budget).unwrap();
        let met = engine.candidates(&context, FalseRules::Skip, budget).unwrap().count();
        assert!(met <= 3, "{fields}: met {met} rules");
    }
}

/// A list of 20,000 patterns costs a request about what a list of two does, in every field.
#[test]
fn a_long_list_is_looked_up() {
    let fields = [
        ("subjects", "u#"),
        ("subjects", "role:r#"),
        ("subjects", "team:t#"),
        ("actions", "a#"),
        ("resources", "/api/{v}/d#/*"),
        ("resource_roles", "r#"),
        ("tenants", "t#"),
        ("hosts", "h#.test"),
        ("except_subjects", "u#"),
        ("except_actions", "a#"),
        ("except_resources", "/api/*/d#/x"),
    ];
    for (key, pattern) in fields {
        let patterns: Vec<_> = (0..20_000).map(|i| pattern.replace('#', &i.to_string())).collect();
        let mut rule = serde_json::json!({"id": "n", "effect": "deny", "subjects": "*", "actions": "*", "resources": "*"});
        rule[key] = patterns.into();
        let policy = serde_json::json!({"version": 1, "selectors": ["team"], "rules": [rule]});
        let engine = Engine::from_yaml(&policy.to_string()).unwrap();
        for (i, is_listed) in [(0, true), (19_999, true), (20_000, false)] {
            let entity = |id: String| Entity::from(id).with_role(format!("r{i}"));
            let subject = entity(format!("u{i}")).with_attribute("team", format!("t{i}"));
            let request = Request::new(subject, format!("a{i}"), entity(format!("/api/v/d{i}/x")))
                .in_tenant(format!("t{i}"))
                .with_environment("host", format!("h{i}.test"));
            let budget = &mut Budget::of(100);
            let context = engine.resolve(&request, jiff::Timestamp::UNIX_EPOCH, budget).unwrap();
            let matches = context.matches(&engine.policy().rules[0], budget);
            assert_eq!(
                matches,
                Ok(is_listed != key.starts_with("except")),
                "{key}: {pattern} for {i}"
            );
        }
    }
}
