//! One `{name}` is one text throughout a rule.

use serde_json::json;
use veto::plan::{Column, ColumnType, Dialect, PlanError, PlanRequest};
use veto::{Cause, Engine, Entity, Request};

use crate::support::issuer::{Key, SOURCE, key_set};
use crate::support::peers::{Proxy, Shipped};
use crate::support::{Folder, Sidecar, assert_holds, policy};

const TEAM_HOSTS: &str = "id: teams, effect: allow, subjects: 'role:{team}', hosts: '{team}.shop.example', actions: '*', resources: /*";
const OPEN: &str = "id: open, effect: allow, subjects: '*', actions: '*', resources: '*'";

fn engine(rules: &[&str]) -> Engine {
    Engine::from_yaml(&policy(rules)).unwrap()
}

fn member(roles: &[&str], host: &str) -> Request {
    let subject = roles.iter().fold(Entity::from("ann"), |subject, role| subject.with_role(*role));
    Request::new(subject, "GET", "/orders").with_environment("host", host)
}

#[test]
#[ignore = "needs envoy"]
fn through_envoy_a_member_of_one_team_does_not_reach_the_host_of_another() {
    let key = Key::new("one", "EdDSA");
    let identity = format!("proxy: {{identity: [{{{SOURCE}, jwks: keys.json}}]}}");
    let folder = Folder::with_policy(policy(&[TEAM_HOSTS]) + &identity);
    folder.write("policy/keys.json", key_set(&[&key])).veto("check policy --strict").expect(0, &[]);
    let sidecar = Sidecar::start(&folder, "policy");
    let envoy = Proxy::new(Shipped::EnvoyGrpc, &sidecar, &[]);
    let bearer = format!("Bearer {}", key.token(json!({"realm": {"roles": ["red"]}})));
    let statuses = ["Red.shop.example:80", "blue.shop.example", "x.red.shop.example"]
        .map(|host| envoy.get("/", &[("host", host), ("authorization", &bearer)]).status);
    assert_eq!(statuses, [200, 403, 403]);
}

#[test]
fn any_of_several_roles_may_give_the_text_and_it_is_never_a_pattern() {
    for rule in [TEAM_HOSTS.to_owned(), TEAM_HOSTS.replace("{team}", "{Team}")] {
        let engine = engine(&[&rule]);
        let allows = |roles: &[&str]| engine.decide(&member(roles, "blue.shop.example")).allowed();
        assert!(allows(&["red", "blue"]));
        assert!(!allows(&["red", "*", "b*", "{team}", "BLUE"]));
    }
}

#[test]
fn a_name_ties_any_two_fields() {
    let engine = engine(&[
        "id: home, effect: allow, subjects: '{user}', actions: GET, resources: '/home/{user}/*'",
        "id: org, effect: allow, subjects: '*', tenants: '{org}', actions: read, resources: 'doc:{org}/*'",
        "id: verb, effect: allow, subjects: 'role:can-{verb}', actions: '{verb}', resources: 'job:*'",
        "id: label, effect: allow, subjects: 'role:{label}-reader', actions: read, resource_roles: '{label}'",
    ]);
    let ann = || Entity::from("ann").with_role("can-stop").with_role("red-reader");
    let labelled = |role| Entity::from("img:1").with_role(role);
    for (request, expected) in [
        (Request::new(ann(), "GET", "/home/ann/a"), true),
        (Request::new(ann(), "GET", "/home/bob/a"), false),
        (Request::new(ann(), "GET", "/home/Ann/a"), false),
        (Request::new("", "GET", "/home/ann/a"), false),
        (Request::new(ann(), "read", "doc:acme/1").in_tenant("acme"), true),
        (Request::new(ann(), "read", "doc:other/1").in_tenant("acme"), false),
        (Request::new(ann(), "STOP", "job:1"), true),
        (Request::new(ann(), "start", "job:1"), false),
        (Request::new(ann(), "read", labelled("red")), true),
        (Request::new(ann(), "read", labelled("blue")), false),
    ] {
        assert_eq!(engine.decide(&request).allowed(), expected, "{request:?}");
    }
}

#[test]
fn a_deny_reaches_other_letter_cases_and_other_splits() {
    let engine = engine(&[
        OPEN,
        "id: own, effect: deny, subjects: '{user}', actions: '*', resources: '/approve/{user}'",
        "id: duty, effect: deny, subjects: 'role:{team}-*', hosts: '{team}.shop.example', actions: '*', resources: /orders",
    ]);
    let allows = |request: Request| engine.decide(&request).allowed();
    let approves = |path| allows(Request::new("ann", "POST", path));
    assert_eq!(
        ["/approve/ann", "/approve/ANN/", "/approve/bob"].map(approves),
        [false, false, true]
    );
    let reaches = |role| allows(member(&[role], "red.shop.example"));
    assert_eq!(["red-on-call", "Red-x", "blue-on-call"].map(reaches), [false, false, true]);
}

#[test]
fn an_exception_spares_only_the_text_that_the_name_has() {
    let engine = engine(&[
        OPEN,
        "id: hosts, effect: deny, subjects: '*', except_subjects: 'role:{team}', hosts: '{team}.shop.example', actions: '*', resources: /orders",
        "id: homes, effect: deny, subjects: '*', except_subjects: '{user}', actions: '*', resources: '/home/{user}*'",
    ]);
    let cause = |request: Request| engine.decide(&request).cause();
    assert_eq!(cause(member(&["red"], "red.shop.example")), Cause::AllowRule);
    assert_eq!(cause(member(&["red"], "blue.shop.example")), Cause::DenyRule);
    // Without a host, nobody can be shown to be of its team.
    assert_eq!(cause(member(&["red"], "")), Cause::ConditionError);
    let enters = |path| engine.decide(&Request::new("ann", "GET", path)).allowed();
    let paths = ["/home/ann", "/home/ann/a", "/home/Ann/a", "/home/anna", "/home/bob/a"];
    assert_eq!(paths.map(enters), [true, true, false, false, false]);
}

#[test]
fn an_allow_is_lost_if_any_text_of_the_name_is_excepted() {
    let rule = "id: a, effect: allow, subjects: 'role:{team}', except_subjects: 'role:{team}-banned', actions: '*', resources: /*";
    let everywhere = engine(&[rule]);
    assert!(!everywhere.decide(&member(&["red", "red-banned"], "a")).allowed());

    let by_host = engine(&[&format!("{rule}, hosts: '{{team}}'")]);
    let allows = |host| by_host.decide(&member(&["red", "red-banned", "blue"], host)).allowed();
    assert_eq!(["red", "blue"].map(allows), [false, true]);
}

#[test]
fn an_exception_about_the_same_place_of_the_same_text_still_excepts() {
    let engine = engine(&[
        "id: files, effect: allow, subjects: '*', actions: GET, resources: '/files/{name}', except_resources: '/files/{name}.bak'",
        "id: people, effect: allow, subjects: '{name}', except_subjects: 'svc-{name}', actions: GET, resources: /me",
        "id: reviews, effect: allow, subjects: '*', actions: GET, resources: '/users/{id}/*', except_resources: '/users/*/reviews/{id}'",
    ]);
    for (subject, path, expected) in [
        ("ann", "/files/a", true),
        ("ann", "/files/a.bak", false),
        ("ann", "/me", true),
        ("svc-ann", "/me", false),
        ("ann", "/users/7/reviews/8", true),
        ("ann", "/users/7/reviews/7", false),
    ] {
        let request = Request::new(subject, "GET", path);
        assert_eq!(engine.decide(&request).allowed(), expected, "{request:?}");
    }
}

#[test]
fn no_further_pattern_or_field_disarms_an_exception_about_the_same_place() {
    let ann = || Entity::from("ann").with_role("staff");
    for (fields, subject) in [
        (
            "subjects: 'role:team-{x}', except_subjects: 'role:team-{x}-guest', resources: /*",
            ann().with_role("team-red-guest"),
        ),
        (
            "subjects: 'email:{u}@a', except_subjects: 'email:bot-{u}@a', resources: /*",
            ann().with_attribute("email", "bot-x@a"),
        ),
        (
            "subjects: '*', resources: ['/files/{name}', '/files/{name}/*'], except_resources: '*/{name}.bak'",
            ann(),
        ),
        (
            "subjects: ['role:staff', 'role:owner-{name}'], resources: '/files/{name}', except_resources: '/files/{name}.bak'",
            ann(),
        ),
    ] {
        let rules = policy(&[&format!("id: a, effect: allow, actions: GET, {fields}")]);
        let engine = Engine::from_yaml(&(rules + "selectors: [email]")).unwrap();
        let allows = |subject, path| engine.decide(&Request::new(subject, "GET", path)).allowed();
        assert!(allows(ann().with_role("team-red").with_attribute("email", "ann@a"), "/files/a"));
        assert!(!allows(subject, "/files/a.bak"), "{fields}");
    }
}

#[test]
fn a_name_without_a_text_spares_nobody_from_a_deny() {
    let deny = "id: a, effect: deny, subjects: '*', except_subjects: '{user}', actions: '*', resources: ['/home/{user}/*', /admin/*]";
    let engine = engine(&[OPEN, deny]);
    let enters = |path| engine.decide(&Request::new("ann", "GET", path)).allowed();
    assert_eq!(["/home/ann/a", "/admin/a"].map(enters), [true, false]);
}

#[test]
fn a_condition_reads_the_names_of_hosts_tenants_and_subjects() {
    let rule = |fields: &str| {
        format!(
            "id: a, effect: allow, actions: GET, resources: /*, {fields}, condition: params.team == 'red'"
        )
    };
    let request = |team: &str| member(&["other", team], &format!("{team}.example")).in_tenant(team);
    for fields in [
        "subjects: '*', hosts: '{team}.example'",
        "subjects: '*', tenants: '{team}'",
        "subjects: 'role:{team}'",
    ] {
        let engine = engine(&[&rule(fields)]);
        let allows = |team| engine.decide(&request(team)).allowed();
        assert_eq!(["red", "blue"].map(allows), [true, false], "{fields}");
    }
    for (fields, lacking) in [
        ("subjects: '*', hosts: ['{team}.example', other.example]", "`other.example`"),
        ("subjects: ['*', 'role:{team}']", "`*`"),
        ("subjects: '*', except_subjects: 'role:{team}'", "`/*`"),
    ] {
        let error = Engine::from_yaml(&policy(&[&rule(fields)])).unwrap_err().to_string();
        assert_holds(&error, &["does not capture", lacking]);
    }
}

#[test]
fn explain_check_and_diff_know_shared_names() {
    let folder = Folder::with_policy(policy(&[TEAM_HOSTS]));
    let explain = |host| {
        folder.veto(&format!(
            "eval policy --subject ann --role red --action GET --resource / --env host={host} --explain"
        ))
    };
    explain("red.shop.example").expect(0, &[r#"decides, with {team} = "red""#]);
    explain("blue.shop.example").expect(
        1,
        &[r#"fails only on names: subjects has {team} = "red"; hosts has {team} = "blue""#],
    );

    let untied = TEAM_HOSTS.replace("role:{team}", "role:{any}");
    folder.write("untied.yaml", policy(&[&untied]));
    let report = folder.veto("diff policy untied.yaml --format json").json();
    assert_eq!(report["verdict"], "may_widen");
    assert_eq!(report["flips"][0]["new"]["allowed"], true);
    assert_eq!(
        folder.veto("diff untied.yaml policy --format json").json()["verdict"],
        "only_narrows"
    );

    let one_pair = "id: pair, effect: allow, subjects: 'role:red', hosts: blue.shop.example, actions: '*', resources: /*";
    let spared = "id: spared, effect: deny, subjects: 'role:red', except_subjects: 'role:{team}', actions: '*', resources: '/{team}/*'";
    folder.write("both.yaml", policy(&[TEAM_HOSTS, one_pair, spared]));
    folder.veto("check both.yaml --strict").expect(0, &[]);
}

#[test]
fn a_plan_fills_in_the_text_or_is_refused() {
    let plan = |rule: &str| {
        let request = Request::new("a*", "read", Entity::typed("doc", ""));
        let request = PlanRequest::new(request, Dialect::PostgreSql)
            .with_column("id", Column::new("id", ColumnType::String))
            .with_column("roles", Column::new("roles", ColumnType::StringList));
        let engine = engine(&[&format!("id: a, effect: allow, actions: read, {rule}")]);
        engine.plan(&request).map(|plan| plan.parameters().to_vec())
    };
    assert_eq!(plan("subjects: '{user}', resources: 'doc:{user}/*'").unwrap()[0], "a*/%".into());
    let between_columns = plan("subjects: '*', resources: 'doc:{a}', resource_roles: '{a}'");
    assert!(matches!(between_columns, Err(PlanError::Untranslatable { .. })));
}

#[test]
fn a_pattern_for_ids_beside_one_for_roles_lets_nobody_out_of_a_deny() {
    let folder = Folder::with_policy(policy(&[
        "id: a, effect: allow, subjects: '*', actions: read, resources: x",
        "id: d, effect: deny, subjects: ['role:{n}', 'svc-{n}'], except_subjects: '{n}', actions: read, resources: x",
    ]));
    for (role, code) in [("ann", 1), ("bob", 0)] {
        let question = format!("--subject bob --role {role} --action read --resource x");
        folder.veto(&format!("eval policy {question}")).expect(code, &[]);
    }
}
