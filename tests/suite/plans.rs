//! `Plan` through the sidecar, the command and the library. What the SQL selects is tested on real
//! databases, in `tests/python`.

use serde_json::json;
use tonic::{Code, Status};
use veto::plan::{Column, ColumnType, Dialect, PlanError, PlanKind, PlanRequest};
use veto::proto::v1;
use veto::{Engine, Entity, Request};

use crate::support::{Folder, Sidecar, assert_holds, policy};

const EVERYTHING: &str = "id: all, effect: allow, subjects: '*', actions: read, resources: 'doc:*'";

/// A rule on reading documents.
fn rule(id: &str, effect: &str, rest: &str) -> String {
    let resources = if rest.contains("resources:") { "" } else { "resources: 'doc:*', " };
    format!("id: {id}, effect: {effect}, subjects: '*', actions: read, {resources}{rest}")
}

fn when(condition: &str) -> String {
    format!("condition: \"{condition}\"")
}

fn documents(dialect: Dialect) -> PlanRequest {
    PlanRequest::new(Request::new("ann", "read", Entity::typed("doc", "")), dialect)
        .with_column("owner", Column::new("owner", ColumnType::String))
}

fn ask(sidecar: &Sidecar, request: impl Into<v1::PlanRequest>) -> Result<v1::PlanResponse, Status> {
    sidecar.run(sidecar.client().plan(request.into())).map(tonic::Response::into_inner)
}

/// The predicate, or the error's message.
fn sql(policy: &str, request: &PlanRequest) -> String {
    let engine = Engine::from_yaml(policy).unwrap();
    engine.plan(request).map_or_else(|error| error.to_string(), |plan| plan.predicate().to_owned())
}

#[test]
fn ordinary_conditions_give_short_sql() {
    let request = documents(Dialect::Sqlite)
        .with_column("id", Column::new("id", ColumnType::IntegerId))
        .with_column("level", Column::new("level", ColumnType::Number))
        .with_column("public", Column::new("public", ColumnType::Boolean));
    for (condition, expected) in [
        (
            "resource.owner == subject.id || resource.owner in ['a', 'b']",
            "(`owner` COLLATE BINARY IN (?, ?, ?))",
        ),
        ("has(resource.owner) && resource.owner != 'a'", "(`owner` COLLATE BINARY <> ?)"),
        ("!resource.?public.orValue(false)", "(`public` = 0 OR `public` IS NULL)"),
        (
            "resource.level >= 1 && resource.level > 2 && resource.level < 9",
            "(`level` > ? AND `level` < ?)",
        ),
        (
            "['a', 'b'].exists(x, resource.public && resource.owner == x)",
            "(`public` = 1 AND `owner` COLLATE BINARY IN (?, ?))",
        ),
        ("resource.id in ['7', '007', 'x']", "(`id` = CAST(? AS INTEGER))"),
        ("resource.level == 1 && resource.level == 2", "(1 = 0)"),
        ("resource.level == 'high'", "(1 = 0)"),
        ("subject.id == 'ann' || resource.owner.matches('a')", "(1 = 1)"),
    ] {
        assert_eq!(
            sql(&policy(&[&rule("a", "allow", &when(condition))]), &request),
            expected,
            "{condition}"
        );
    }
}

#[test]
fn a_forgotten_column_never_lifts_a_deny() {
    for (deny, settings, needed) in [
        (when("has(resource.locked)"), "", "`locked`"),
        (when("has(resource.locked) && resource.locked"), "", "`locked`"),
        (when("resource.?locked.orValue(false)"), "", "`locked`"),
        (when("'locked' in resource"), "", "`locked`"),
        (when("resource.locked"), "defaults: {resource: {locked: false}}", "`locked`"),
        (when("resource.?locked.orValue('').matches(resource.owner)"), "", "`locked`"),
        (when("'secret' in resource.roles"), "", "`roles`"),
        ("resource_roles: secret".to_owned(), "", "`roles`"),
        ("resources: 'doc:secret-*'".to_owned(), "", "`id`"),
        (when("resource.id == '7'"), "", "`id`"),
        (
            when("resource.owner == 'eve'"),
            "resources: {'doc:7': {attributes: {owner: eve}}}",
            "`id`",
        ),
    ] {
        let engine =
            Engine::from_yaml(&(policy(&[EVERYTHING, &rule("d", "deny", &deny)]) + settings))
                .unwrap();
        let mut request = documents(Dialect::PostgreSql);
        request.allow_superset = true;
        let Err(PlanError::Invalid(message)) = engine.plan(&request) else { panic!("{deny}") };
        assert_holds(&message, &["columns: ", needed]);
        if needed != "`id`" {
            let plan = engine.plan(&request.with_absent(needed.trim_matches('`'))).unwrap();
            assert_ne!(plan.kind(), PlanKind::None, "{deny}");
        }
    }
}

#[test]
fn a_map_that_is_sent_does_not_vouch_for_the_keys_that_it_lacks() {
    let mut request = documents(Dialect::Sqlite);
    request.request.resource.attributes.insert("meta", veto::Attributes::from_iter([("a", 1)]));
    let denying = |condition| policy(&[EVERYTHING, &rule("d", "deny", &when(condition))]);
    for condition in ["has(resource.meta.locked)", "'locked' in resource.meta"] {
        assert_holds(&sql(&denying(condition), &request), &["whether a row has `meta.locked`"]);
        assert_eq!(
            sql(&denying(condition), &request.clone().with_absent("meta.locked")),
            "(1 = 1)"
        );
    }
    assert_eq!(
        sql(&denying("resource.owner in resource.meta"), &request),
        "(`owner` COLLATE BINARY <> ?)"
    );
}

#[test]
fn an_attribute_without_a_column_fails_closed_and_is_named() {
    let owners = rule("a", "allow", &when("resource.owner == subject.id"));
    for (other, kind, missing) in [
        (rule("b", "allow", &when("resource.public")), PlanKind::Some, &["resource.public"][..]),
        (rule("b", "deny", &when("resource.locked")), PlanKind::None, &["resource.locked"]),
        (rule("b", "deny", &when("subject.banned")), PlanKind::None, &["subject.banned"]),
        (rule("b", "deny", &when("resource.locked && false")), PlanKind::Some, &[]),
        (
            rule("b", "deny", &(when("has(resource.locked)") + ", dry_run: true")),
            PlanKind::Some,
            &[],
        ),
        (
            rule("b", "deny", &(when("has(resource.locked)") + ", resources: 'img:*'")),
            PlanKind::Some,
            &[],
        ),
    ] {
        let engine = Engine::from_yaml(&policy(&[&owners, &other])).unwrap();
        let plan = engine.plan(&documents(Dialect::MySql)).unwrap();
        assert_eq!(plan.kind(), kind, "{other}");
        assert_eq!(plan.missing_attributes(), missing, "{other}");
    }
}

#[test]
fn a_malformed_request_is_refused_with_the_name_of_its_field() {
    let sidecar = Sidecar::start(&Folder::with_policy(policy(&[EVERYTHING])), "policy");
    fn owner(request: &mut v1::PlanRequest) -> &mut v1::Column {
        request.columns.get_mut("owner").unwrap()
    }
    fn copy_to(request: &mut v1::PlanRequest, attribute: &str) {
        let column = owner(request).clone();
        request.columns.insert(attribute.to_owned(), column);
    }
    type Edit = fn(&mut v1::PlanRequest);
    let edits: &[(Edit, &str)] = &[
        (|it| it.sql = None, "sql.dialect"),
        (|it| it.sql.as_mut().unwrap().dialect = 9, "sql.dialect"),
        (|it| it.sql.as_mut().unwrap().placeholder = 9, "sql.placeholder"),
        (|it| it.action.clear(), "no action"),
        (|it| it.resource = None, "resource.type"),
        (|it| it.resource.as_mut().unwrap().r#type = "path".into(), "resource.type"),
        (|it| it.resource.as_mut().unwrap().r#type = "doc:*".into(), "resource.type"),
        (|it| it.resource.as_mut().unwrap().id = "7".into(), "resource.id"),
        (|it| owner(it).name.clear(), "columns[`owner`].name"),
        (|it| owner(it).name = "a\0b".into(), "columns[`owner`].name"),
        (|it| owner(it).table = "VETO_1".into(), "columns[`owner`].table"),
        (|it| owner(it).r#type = 0, "columns[`owner`].type"),
        (|it| owner(it).related = Some(Default::default()), "columns[`owner`].table"),
        (|it| copy_to(it, "roles"), "columns[`roles`].type"),
        (|it| copy_to(it, "owner.name"), "columns[`owner`]"),
        (|it| copy_to(it, "a..b"), "columns[`a..b`]"),
        (|it| (0..1_000).for_each(|n| copy_to(it, &n.to_string())), "limit of 1,000"),
        (|it| it.absent = vec!["owner".into()], "`absent`"),
        (|it| it.absent = vec!["a".into(), "id".into()], "absent[1]"),
        (
            |it| {
                let values = veto::Attributes::from_iter([("a", 1), ("owner", 1)]);
                it.resource.as_mut().unwrap().attributes = Some(values.into())
            },
            "`resource.attributes` has a value",
        ),
    ];
    for (edit, expected) in edits {
        let mut request = documents(Dialect::Sqlite).into();
        edit(&mut request);
        let status = ask(&sidecar, request).unwrap_err();
        assert_eq!(status.code(), Code::InvalidArgument, "{expected}");
        assert_holds(status.message(), &[expected]);
    }
    assert_eq!(ask(&sidecar, documents(Dialect::Sqlite)).unwrap().kind(), v1::PlanKind::All);
}

#[test]
fn a_term_without_an_exact_form_is_refused_or_widened() {
    let owners = rule("owners", "allow", &when("resource.owner == subject.id"));
    let odd = rule("odd", "deny", &when("subject.id != '' && resource.owner.matches('^x')"));
    let sidecar = Sidecar::start(&Folder::with_policy(policy(&[&owners, &odd])), "policy");
    let mut request = documents(Dialect::Sqlite);
    let status = ask(&sidecar, request.clone()).unwrap_err();
    assert_eq!(status.code(), Code::FailedPrecondition);
    assert_holds(status.message(), &["`odd`", r#"`resource.owner.matches("^x")`"#]);
    assert_eq!(sidecar.decisions(1)[0]["rule_id"], "odd");

    request.allow_superset = true;
    let plan = ask(&sidecar, request).unwrap();
    assert!(plan.superset);
    assert_eq!(plan.sql.unwrap().predicate, "(`owner` COLLATE BINARY = ?)");
}

#[test]
fn a_plan_past_a_limit_is_refused_by_name() {
    let allowing = |condition| policy(&[&rule("a", "allow", &when(condition))]);
    let with_groups = |dialect, count: usize, width: usize| {
        let mut request = documents(dialect).with_column("b", Column::new("b", ColumnType::String));
        let groups: Vec<_> = (0..count).map(|n| format!("{n:0width$}")).collect();
        request.request.subject.attributes.insert("groups", groups);
        request
    };
    let listed = allowing("resource.owner in subject.groups");
    assert!(sql(&listed, &with_groups(Dialect::Sqlite, 32_766, 1)).ends_with("?))"));
    let mut offset = with_groups(Dialect::Sqlite, 32_766, 1);
    offset.first_parameter = 2;
    assert_holds(&sql(&listed, &offset), &["32,766 parameters in SQLite"]);
    assert_holds(
        &sql(&listed, &with_groups(Dialect::PostgreSql, 65_536, 1)),
        &["65,535 parameters"],
    );
    assert_holds(&sql(&listed, &with_groups(Dialect::MySql, 1_000, 2_000)), &["3 MiB"]);
    let pairs = allowing(
        "subject.groups.exists(x, subject.groups.exists(y, resource.owner == x && resource.b == y))",
    );
    assert_holds(&sql(&pairs, &with_groups(Dialect::Sqlite, 2_000, 1)), &["2,000,000 steps"]);

    // Each of these would copy something large once for each group.
    let mut keyed = with_groups(Dialect::Sqlite, 3_000, 1);
    let map = veto::Attributes::from_iter((0..3_000).map(|n| (n.to_string(), n)));
    keyed.request.subject.attributes.insert("map", map);
    let guarded =
        "(subject.groups.all(x, !resource.b.contains(x)) ? subject.map[resource.owner] : 0) == 1";
    assert_holds(&sql(&allowing(guarded), &keyed), &["2,000,000 steps"]);
    let long = format!(
        "resources: 'doc:{}{{p}}', {}",
        "a".repeat(4_000),
        when("params.p in subject.groups")
    );
    let with_id = keyed.with_column("id", Column::new("id", ColumnType::String));
    assert_holds(&sql(&policy(&[&rule("a", "allow", &long)]), &with_id), &["2,000,000 steps"]);

    // Written out, the last of these variables would have 2^40 terms.
    let variable = |n| {
        format!(
            "  v{}: \"(v{n} && resource.owner > 'a{n}') || (!v{n} && resource.b > 'a{n}')\"\n",
            n + 1
        )
    };
    let doubling = allowing("v40")
        + "variables:\n  v0: resource.owner == resource.b\n"
        + &(0..40).map(variable).collect::<String>();
    assert_holds(&sql(&doubling, &with_groups(Dialect::Sqlite, 0, 1)), &["past the limit"]);
}

#[test]
fn rules_for_other_types_cost_no_steps() {
    // Planning any one of these would use up all the steps.
    let costly = when("subject.list.all(a, subject.list.all(b, resource.owner != 'x'))");
    let others: Vec<_> = (0..50)
        .map(|n| rule(&format!("r{n}"), "deny", &format!("resources: 'doc{n}:*', {costly}")))
        .collect();
    let text = policy(&others.iter().map(String::as_str).chain([EVERYTHING]).collect::<Vec<_>>());
    let mut request = documents(Dialect::Sqlite);
    request.request.subject.attributes.insert("list", vec![1; 2_000]);
    assert_eq!(sql(&text, &request), "(1 = 1)");
    request.request.resource.kind = "doc7".into();
    assert_holds(&sql(&text, &request), &["2,000,000 steps"]);
}

#[test]
fn a_plan_is_logged_counted_and_replayed_apart() {
    let audited =
        rule("owners", "allow", &(when("resource.owner == subject.id") + ", audit: true"));
    let folder = Folder::with_policy(policy(&[&audited]));
    let sidecar = Sidecar::start(&folder, "policy");
    let request = v1::PlanRequest { request_id: "r-1".into(), ..documents(Dialect::Sqlite).into() };
    let revision = ask(&sidecar, request.clone()).unwrap().revision;
    let none =
        ask(&sidecar, v1::PlanRequest { action: "write".into(), ..request.clone() }).unwrap();
    assert_eq!(
        (none.kind(), none.sql.unwrap().predicate.as_str()),
        (v1::PlanKind::None, "(1 = 0)")
    );

    let lines = sidecar.decisions(2);
    let fields = |at: usize| {
        json!(
            ["door", "request_id", "revision", "cause", "audit_rules", "plan"]
                .map(|key| &lines[at][key])
        )
    };
    assert_eq!(
        fields(0),
        json!(["plan", "r-1", revision, "allow_rule", ["owners"], {"kind": "some", "superset": false}])
    );
    assert_eq!(
        fields(1),
        json!(["plan", "r-1", revision, "no_match", [], {"kind": "none", "superset": false}])
    );
    assert_eq!(
        sidecar.metric(r#"veto_decisions_total{cause="allow_rule",door="plan"}"#),
        Some(1.0)
    );
    assert_eq!(sidecar.metric(r#"veto_audit_rule_uses_total{rule="owners"}"#), Some(1.0));

    folder.write("log", sidecar.process.stdout()).write("new.yaml", policy(&[EVERYTHING]));
    let replay = &folder.veto("diff policy new.yaml --replay log --format json").json()["replay"];
    assert_eq!([&replay["plans"], &replay["flipped"], &replay["unreadable"]], [2, 0, 0]);

    let strict = Sidecar::start(&folder, "policy --audit-strict --decision-log /dev/full");
    let status = ask(&strict, request).unwrap_err();
    assert_eq!(
        (status.code(), status.message()),
        (Code::Internal, "the audit log cannot be written")
    );
}

#[test]
fn the_command_prints_a_plan_and_its_exit_code_says_whether_any_row_is_allowed() {
    let folder = Folder::with_policy(policy(&[&rule(
        "a",
        "allow",
        &when("subject.id in resource.readers"),
    )]));
    let plan = |flags: &str| folder.veto(&format!("plan policy --type doc --action read {flags}"));
    let readers = "--column readers=shares.user_id:integer_id:doc_id=docs.id --dialect postgresql";
    let json = plan(&format!("--subject 7 {readers} --first-parameter 3 --format json"))
        .expect(0, &[])
        .json();
    let predicate = r#"(EXISTS (SELECT 1 FROM "shares" AS veto_1 WHERE "docs"."id" = veto_1."doc_id" AND veto_1."user_id" = $3::text::bigint))"#;
    assert_eq!(json["sql"], json!({"predicate": predicate, "parameters": ["7"]}));
    plan(readers).expect(1, &["NO rows", "WHERE (1 = 0)", "missing attributes: subject.id"]);
    plan("--dialect oracle").expect(2, &["postgresql"]);
    plan("--dialect mariadb --column readers=r:strings").expect(2, &["did you mean `string`?"]);
    plan("--dialect sqlite --column a=a:string --column a=b:string")
        .expect(2, &["two columns for `a`"]);
    let hostile = plan(
        "--subject \"$(printf 'a\\033[2J')\" --column \"$(printf 'readers=r\\033:string_list')\" --dialect mysql",
    );
    assert!(!hostile.expect(0, &["SOME rows"]).stdout.contains('\u{1b}'));
}

#[test]
fn the_command_says_why_a_column_of_the_wrong_type_selects_nothing() {
    for (condition, column) in [
        ("resource.a == subject.id", "a=a"),
        ("resource.a in ['7', subject.id]", "a=a"),
        ("resource.a in ['1', '2', '3', '4', '5', '6', '7', '8', '9']", "a=a"),
        ("subject.id in resource.a", "a=shares.user"),
    ] {
        let folder = Folder::with_policy(policy(&[&rule("own", "allow", &when(condition))]));
        let join = if column.contains('.') { ":doc=docs.id" } else { "" };
        let plan = |kind| {
            let request = "plan policy --type doc --action read --subject 7 --dialect sqlite";
            folder.veto(&format!("{request} --column {column}:{kind}{join}"))
        };
        plan("number").expect(1, &["type error: in the rule `own`", "a number with a string"]);
        assert!(!plan("integer_id").expect(0, &["SOME rows"]).stdout.contains("type error"));
    }
}

#[test]
fn a_server_without_the_new_method_still_builds_and_answers_unimplemented() {
    use tonic::{Request, Response};
    use v1::authorization_service_server::AuthorizationService;

    struct Old;

    #[tonic::async_trait]
    impl AuthorizationService for Old {
        async fn authorize(
            &self,
            _: Request<v1::AuthorizeRequest>,
        ) -> Result<Response<v1::AuthorizeResponse>, Status> {
            Ok(Response::new(Default::default()))
        }
    }

    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let answer = runtime.block_on(Old.plan(Request::new(Default::default())));
    assert_eq!(answer.unwrap_err().code(), Code::Unimplemented);
}
