//! Plans run on SQLite, and must select exactly the rows that [`Engine::decide`] allows. To add a
//! case, add it to one of the YAML files here.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, SystemTime};

use rusqlite::{Connection, params, params_from_iter};
use serde::Deserialize;
use serde_json::json;

use crate::plan::{Column, ColumnType, Dialect, Plan, PlanError, PlanKind, PlanRequest};
use crate::yaml::test_cases;
use crate::{Engine, Entity, Request, Value};

/// Veto's comparisons are exact, so the columns' own must not show through.
const TABLES: &str = "
    CREATE TABLE docs (
        id TEXT PRIMARY KEY, owner TEXT COLLATE NOCASE, editor TEXT COLLATE RTRIM, level REAL,
        public INTEGER, tags TEXT, project INTEGER, token TEXT, team TEXT, created TEXT
    );
    CREATE TABLE shares (doc_id TEXT, user_id TEXT COLLATE NOCASE);
    CREATE TABLE labels (doc_id TEXT, label TEXT COLLATE NOCASE);
";

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct Row {
    id: String,
    owner: Option<String>,
    editor: Option<String>,
    level: Option<f64>,
    public: Option<bool>,
    tags: Option<Vec<String>>,
    project: Option<i64>,
    token: Option<String>,
    team: Option<String>,
    created: Option<Time>,
    shared_with: Vec<Option<String>>,
    roles: Vec<String>,
}

#[derive(Deserialize)]
struct Time {
    stored: String,
    means: String,
}

#[derive(Deserialize)]
struct Conditions {
    exact: Vec<String>,
    inexact: Vec<String>,
}

impl Row {
    fn insert(&self, database: &Connection) {
        let values = params![
            self.id,
            self.owner,
            self.editor,
            self.level,
            self.public,
            self.tags.as_ref().map(|tags| json!(tags).to_string()),
            self.project,
            self.token,
            self.team,
            self.created.as_ref().map(|time| &time.stored),
        ];
        database.execute("INSERT INTO docs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", values).unwrap();
        for user in &self.shared_with {
            database.execute("INSERT INTO shares VALUES (?, ?)", params![self.id, user]).unwrap();
        }
        for role in &self.roles {
            database.execute("INSERT INTO labels VALUES (?, ?)", params![self.id, role]).unwrap();
        }
    }

    /// The row as an app would send it to `Authorize`.
    fn resource(&self) -> Entity {
        let mut resource = Entity::typed("doc", &self.id)
            .with_attribute("owner", json!(self.owner))
            .with_attribute("editor", json!(self.editor))
            .with_attribute("level", json!(self.level))
            .with_attribute("public", json!(self.public))
            .with_attribute("tags", json!(self.tags))
            .with_attribute("project", json!(self.project.map(|id| id.to_string())))
            .with_attribute("token", json!(self.token))
            .with_attribute("meta", json!(self.team.as_ref().map(|team| json!({"team": team}))))
            .with_attribute("created", json!(self.created.as_ref().map(|time| &time.means)))
            .with_attribute("shared_with", json!(self.shared_with));
        resource.roles.clone_from(&self.roles);
        resource
    }
}

struct Table {
    rows: Vec<Row>,
    database: Connection,
}

impl Table {
    fn new() -> Self {
        let rows: Vec<Row> = test_cases(include_str!("rows.yaml"));
        let database = Connection::open_in_memory().unwrap();
        database.execute_batch(TABLES).unwrap();
        for row in &rows {
            row.insert(&database);
        }
        Self { rows, database }
    }

    fn allowed(&self, engine: &Engine, subject: &Entity) -> BTreeSet<String> {
        let is_allowed = |row: &&Row| {
            let request = Request::new(subject.clone(), "read", row.resource());
            engine.decide_at(&request, now()).allowed()
        };
        self.rows.iter().filter(is_allowed).map(|row| row.id.clone()).collect()
    }

    fn selected(&self, plan: &Plan<'_>) -> BTreeSet<String> {
        let parameters = plan.parameters().iter().map(|value| match value {
            Value::String(text) => rusqlite::types::Value::Text(text.clone()),
            Value::Number(number) => rusqlite::types::Value::Real(*number),
            other => panic!("{other} is neither a string nor a number"),
        });
        let sql = format!("SELECT id FROM docs WHERE {}", plan.predicate());
        let mut query = self.database.prepare(&sql).unwrap();
        let ids = query.query_map(params_from_iter(parameters), |row| row.get(0)).unwrap();
        ids.map(Result::unwrap).collect()
    }

    /// Returns whether some subject is allowed some of the rows and not others.
    fn assert_exact(&self, case: &str, engine: &Engine) -> bool {
        let mut tells_rows_apart = false;
        for subject in subjects() {
            let case = format!("{case}, for {:?}", subject.id);
            let plan = engine.plan_at(&plan_request(&subject), now());
            let plan = plan.unwrap_or_else(|error| panic!("{case}: {error}"));
            let allowed = self.allowed(engine, &subject);
            assert_eq!(self.selected(&plan), allowed, "{case}: {}", plan.predicate());
            assert!(!plan.is_superset(), "{case}");
            match plan.kind() {
                PlanKind::None => assert!(allowed.is_empty(), "{case}"),
                PlanKind::All => assert_eq!(allowed.len(), self.rows.len(), "{case}"),
                PlanKind::Some => {}
            }
            tells_rows_apart |= !allowed.is_empty() && allowed.len() < self.rows.len();
        }
        tells_rows_apart
    }
}

/// 2030-06-01T12:00:00Z
fn now() -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(1_906_545_600)
}

fn subjects() -> [Entity; 5] {
    let ann = Entity::from("ann")
        .with_role("red")
        .with_attribute("level", 2)
        .with_attribute("team", "red")
        .with_attribute("groups", vec!["red", "é"])
        .with_attribute("access", json!({"red": "write", "blue": "read"}));
    let bob = Entity::from("bob").with_attribute("groups", json!([]));
    [ann, bob, Entity::from("a*n"), Entity::from("o'hara"), Entity::default()]
}

fn plan_request(subject: &Entity) -> PlanRequest {
    let column = |name, kind| Column::new(name, kind).in_table("docs");
    let related = |table, name| {
        Column::new(name, ColumnType::String).in_table(table).related_by("doc_id", "docs", "id")
    };
    let request = Request::new(subject.clone(), "read", Entity::typed("doc", ""));
    PlanRequest::new(request, Dialect::Sqlite)
        .with_column("id", column("id", ColumnType::String))
        .with_column("owner", column("owner", ColumnType::String))
        .with_column("editor", column("editor", ColumnType::String))
        .with_column("level", column("level", ColumnType::Number))
        .with_column("public", column("public", ColumnType::Boolean))
        .with_column("tags", column("tags", ColumnType::StringList))
        .with_column("project", column("project", ColumnType::IntegerId))
        .with_column("token", column("token", ColumnType::Uuid))
        .with_column("meta.team", column("team", ColumnType::String))
        .with_column("created", column("created", ColumnType::Timestamp))
        .with_column("shared_with", related("shares", "user_id"))
        .with_column("roles", related("labels", "label"))
}

fn load(mut policy: serde_json::Value) -> Engine {
    policy["version"] = json!(1);
    Engine::from_yaml(&policy.to_string()).unwrap_or_else(|error| panic!("{error}"))
}

/// Four policies, each with its description: the condition and its negation, in an allow and in
/// a deny.
fn policies_with(condition: &str) -> Vec<(String, Engine)> {
    let rule = |effect: &str, condition: &str| {
        json!({
            "id": effect, "effect": effect, "condition": condition,
            "subjects": "*", "actions": "read", "resources": "doc:*",
        })
    };
    let mut policies = Vec::new();
    for condition in [condition.to_owned(), format!("!({condition})")] {
        let allow = json!({"rules": [rule("allow", &condition)]});
        let deny = json!({"rules": [rule("allow", "true"), rule("deny", &condition)]});
        policies.push((format!("allow if {condition}"), load(allow)));
        policies.push((format!("deny if {condition}"), load(deny)));
    }
    policies
}

#[test]
fn a_condition_selects_the_rows_that_it_allows() {
    let table = Table::new();
    let conditions: Conditions = test_cases(include_str!("conditions.yaml"));
    for condition in conditions.exact {
        let mut tells_rows_apart = false;
        for (case, engine) in policies_with(&condition) {
            tells_rows_apart |= table.assert_exact(&case, &engine);
        }
        assert!(tells_rows_apart, "`{condition}` is the same for all rows: add a row");
    }
}

#[test]
fn a_policy_selects_the_rows_that_it_allows() {
    let table = Table::new();
    let policies: BTreeMap<String, serde_json::Value> = test_cases(include_str!("policies.yaml"));
    for (name, policy) in policies {
        let tells_rows_apart = table.assert_exact(&name, &load(policy));
        assert!(tells_rows_apart, "`{name}` is the same for all rows: add a row");
    }
}

#[test]
fn a_term_with_no_sql_is_refused_or_gives_a_superset() {
    let table = Table::new();
    let conditions: Conditions = test_cases(include_str!("conditions.yaml"));
    let [ann, ..] = subjects();
    for (case, engine) in conditions.inexact.iter().flat_map(|it| policies_with(it)) {
        let mut request = plan_request(&ann);
        let refusal = engine.plan_at(&request, now());
        assert!(matches!(refusal, Err(PlanError::Untranslatable { .. })), "{case}");

        request.allow_superset = true;
        let plan = engine.plan_at(&request, now()).unwrap();
        assert!(plan.is_superset(), "{case}");
        assert!(table.selected(&plan).is_superset(&table.allowed(&engine, &ann)), "{case}");
    }
}

#[test]
fn a_forgotten_column_cannot_lift_a_deny() {
    let [ann, ..] = subjects();
    for (case, engine) in policies_with("has(resource.locked)") {
        let refusal = engine.plan(&plan_request(&ann)).unwrap_err();
        assert!(matches!(&refusal, PlanError::Invalid(text) if text.contains("locked")), "{case}");

        let table = Table::new();
        let plan = engine.plan(&plan_request(&ann).with_absent("locked")).unwrap();
        assert_eq!(table.selected(&plan), table.allowed(&engine, &ann), "{case}");
    }
}
