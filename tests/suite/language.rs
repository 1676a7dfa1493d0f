//! Variables, `except_actions`, inheritance within a tenant, nested lists and nested selectors.

use serde_json::json;
use veto::{Engine, Entity, Request};

use crate::support::{Folder, Sidecar, policy};

fn engine(head: &str, rules: &[&str]) -> Engine {
    Engine::from_yaml(&format!("{}\n{head}", policy(rules))).unwrap()
}

fn allowing_if(variables: &str, condition: &str) -> String {
    let rule = format!(
        "id: a, effect: allow, subjects: '*', actions: '*', resources: 'doc:{{id}}', condition: {condition:?}"
    );
    format!("{}\nvariables:\n{variables}", policy(&[&rule]))
}

#[test]
fn a_variable_decides_and_fails_as_its_text_would() {
    let variables = [
        ("either", "resource.a || resource.b"),
        ("org", "subject.org"),
        ("tagged", "resource.tags.exists(t, t == params.id)"),
        ("team", "subject.?team"),
        ("digits", "'^[0-9]+$'"),
    ];
    let declared: String =
        variables.iter().map(|(name, text)| format!("  {name}: {text:?}\n")).collect();
    let resources =
        [json!({}), json!({"a": true, "tags": ["7"]}), json!({"a": false, "b": 1, "tags": ["8"]})];
    let mut allowed = 0;
    for condition in [
        "!either",
        "either && false || org.status == 'ok'",
        "['8'].all(t, tagged && t == '8') || tagged",
        "(tagged && false) || tagged",
        "team.orValue('none') == 'none' && params.id.matches(digits)",
    ] {
        let inlined = variables.iter().fold(condition.to_owned(), |text, (name, body)| {
            text.replace(name, &format!("({body})"))
        });
        let engines =
            [condition, &inlined].map(|it| Engine::from_yaml(&allowing_if(&declared, it)).unwrap());
        for attributes in &resources {
            let mut resource = Entity::from("doc:7");
            for (name, value) in attributes.as_object().unwrap() {
                resource = resource.with_attribute(name, value.clone());
            }
            let request = Request::new("ann", "read", resource);
            let [named, written_out] = engines.each_ref().map(|engine| {
                let decision = engine.decide(&request);
                (decision.allowed(), decision.missing_attributes().to_vec())
            });
            assert_eq!(named, written_out, "{condition} on {attributes}");
            allowed += usize::from(named.0);
        }
    }
    assert_eq!(allowed, 5);
}

#[test]
fn variables_that_double_at_each_level_are_not_written_out() {
    let levels: String = (1..=120).map(|n| format!("  v{n}: v{0} && v{0}\n", n - 1)).collect();
    let version = |limit| allowing_if(&format!("  v0: resource.n < {limit}\n{levels}"), "v120");
    let folder = Folder::with_policy(version(5));
    folder.write("new/main.yaml", version(9));
    folder.veto("check --strict policy").expect(0, &[]);
    folder
        .veto("eval policy --subject ann --action read --resource doc:1 --resource-attr n=1 --explain")
        .expect(0, &["ALLOW", "resource.n < 5  (in v0)", "resource.n = 1"]);
    folder
        .veto("diff policy new --fail-on widen")
        .expect(1, &["variable v0", "reads the changed variable: v120"]);
}

#[test]
fn mistakes_in_variables_are_load_errors() {
    let chain: String = (1..5_000).map(|n| format!("  a{n}: a{}\n", n + 1)).collect();
    for (variables, parts) in [
        ("  v: b\n  b: c && true\n  c: b\n", &["cycle: `b` -> `c` -> `b`", "main.yaml:"][..]),
        ("  v: v\n", &["cycle: `v` -> `v`"]),
        ("  v: 'true'\nconstants: {v: 1}", &["both a constant and a variable"]),
        ("  v: 'true'\n  now: '1'", &["cannot be named `now`"]),
        ("  v: t == 1", &["unknown name `t`"]),
        ("  v: w\n  w: params.other == ''", &["`params.other`", "does not capture"]),
        ("  v: [1]", &["`constants`"]),
        (&format!("  v: a1\n{chain}  a5000: 'true'"), &["256 levels"]),
    ] {
        Folder::with_policy(allowing_if(variables, "[1].all(t, v)"))
            .veto("check policy")
            .expect(3, parts);
    }
}

#[test]
fn a_constant_may_still_be_named_sets() {
    let rule = "id: a, effect: allow, subjects: '*', actions: '*', resources: '*', \
        condition: 'sets.contains(action) && sets.contains([1], [1])'";
    let engine = engine("constants: {sets: read write}", &[rule]);
    assert!(engine.decide(&Request::new("ann", "read", "doc")).allowed());
    assert!(!engine.decide(&Request::new("ann", "drop", "doc")).allowed());
}

#[test]
fn an_excepted_action_is_matched_as_by_a_rule_of_the_opposite_effect() {
    let engine = engine(
        "",
        &[
            "id: a, effect: allow, subjects: ann, actions: '*', resources: '*'",
            "id: b, effect: deny, subjects: ann, actions: '*', except_actions: [&reads [read], GET], resources: '*'",
            "id: c, effect: allow, subjects: bob, actions: '*', except_actions: [*reads, GET], resources: '*'",
        ],
    );
    for (action, ann, bob) in
        [("get", true, false), ("READ", true, false), ("HEAD", false, false), ("post", false, true)]
    {
        let allowed =
            ["ann", "bob"].map(|id| engine.decide(&Request::new(id, action, "/a")).allowed());
        assert_eq!(allowed, [ann, bob], "{action}");
    }
}

#[test]
fn a_role_can_be_inherited_within_a_tenant() {
    let engine = engine(
        "roles: {acme-admins: {inherits: [{role: admin, tenant: 'acme*'}]}, admin: {inherits: viewer}}",
        &["id: a, effect: allow, subjects: 'role:viewer', actions: read, resources: '*'"],
    );
    for (tenant, allowed) in [("acme", true), ("acme-eu", true), ("globex", false), ("", false)] {
        let request = Request::new(Entity::from("ann").with_role("acme-admins"), "read", "doc");
        assert_eq!(engine.decide(&request.in_tenant(tenant)).allowed(), allowed, "{tenant}");
    }
}

#[test]
fn a_dotted_selector_reads_the_exact_name_and_else_the_nested_one() {
    let engine = engine(
        "selectors: org.status\nsubjects: {eve: {attributes: {org: {status: closed}}}}\n\
        defaults: {subject: {org.status: open}}",
        &["id: a, effect: allow, subjects: 'org.status:open', actions: read, resources: '*'"],
    );
    let nested = |status| Entity::from("ann").with_attribute("org", json!({"status": status}));
    for (subject, allowed) in [
        (nested("open"), true),
        (nested("closed"), false),
        (nested("closed").with_attribute("org.status", "open"), true),
        (Entity::from("eve").with_attribute("org.status", "open"), false),
    ] {
        let request = Request::new(subject, "read", "doc");
        assert_eq!(engine.decide(&request).allowed(), allowed, "{request:?}");
    }
}

#[test]
fn a_rule_may_last_to_the_end_of_9999() {
    for end in ["9999-12-31", "9999-12-31T23:59:59Z"] {
        let rule = format!(
            "id: a, effect: allow, subjects: ann, actions: read, resources: doc, expires: {end}"
        );
        assert!(engine("", &[&rule]).decide(&Request::new("ann", "read", "doc")).allowed());
    }
}

#[test]
fn hints_lead_to_a_policy_that_works() {
    for (fields, hint) in [
        ("subjects: '*', except_subjects: []", "delete the key"),
        ("subjects: 'type:service'", "`subject.type == \"service\"`"),
        ("subjects: '*', condition: principal.id == 'a'", "`subject.id`"),
        ("subjects: '*', condition: context.x", "`environment`"),
    ] {
        let rule = format!("id: a, effect: deny, actions: read, resources: doc, {fields}");
        Folder::with_policy(policy(&[&rule])).veto("check policy").expect(3, &[hint]);
    }
}

#[test]
fn the_deepest_variables_fit_on_a_sidecars_stacks() {
    let levels: String = (1..=126).map(|n| format!("  v{n}: '[1].all(x, v{})'\n", n - 1)).collect();
    let condition = format!("{}v126", "false ? false : ".repeat(150));
    let folder =
        Folder::with_policy(allowing_if(&format!("  v0: has(subject.id)\n{levels}"), &condition));
    let sidecar = Sidecar::start(&folder, "policy");
    folder
        .veto(&format!(
            "eval --server {} --subject ann --action read --resource doc:1 --explain",
            sidecar.grpc
        ))
        .expect(0, &["(in v0)"]);
}
