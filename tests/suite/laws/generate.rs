//! Strategies for policies, as JSON, and for requests. The vocabulary is small, so that they often meet.

use std::sync::LazyLock;
use std::time::SystemTime;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use serde_json::{Value, json};
use veto::{Engine, Entity, Request};

use super::reference::{CONDITIONS, VARIABLES};
use super::runner::runner;
use crate::support::time;

pub const ACTIONS: [&str; 5] = ["get", "HEAD", "read", "reset", "write"];
pub const IDS: [&str; 4] = ["ann", "bob", "amy", "cy"];
pub const STORED_DOCUMENTS: [&str; 2] = ["1", "old:2"];
const ROLES: [&str; 5] = ["r0", "r1", "r2", "r3", "x"];
const SUBJECTS: [&str; 14] = [
    "*", "*", "ann", "a*", "id:*", "*b", "role:r0", "role:r1", "role:r2", "role:r3", "role:r*",
    "role:*", "team:red", "team:*e*",
];
const RESOURCES: [&str; 21] = [
    "*", "*", "doc:*", "doc:1", "doc", "d*", "*:1", "*:old:*", "{p}:{q}", "doc{p}", "img:{p}",
    "/*", "/a", "/a/", "/a/*", "/A/b", "/a/{p}", "/{p}/b*", "/*/b/*", "*/b", "/{p}",
];
const NAMES: [&str; 24] = [
    "/a/a",
    "/a/Ann",
    "",
    "doc",
    "doc:",
    "doc:1",
    "doc:2",
    "Doc:1",
    "doc:old:2",
    "img:ann",
    "docs",
    "/",
    "/a",
    "/a/",
    "/A",
    "/a/b",
    "/A/b/",
    "/a/ann",
    "/ann/b/c",
    "//a/%62?x",
    "/a%2Fb",
    "/a/../b",
    "/a;x/b",
    "/a/ann;x",
];
const TIMES: [&str; 3] = ["2030-01-01T00:00:00Z", "2031-01-01T00:00:00Z", "2032-01-01T00:00:00Z"];

/// A part of a policy.
pub type Part = BoxedStrategy<Value>;

pub fn compile(policy: &Value) -> Engine {
    Engine::from_yaml(&policy.to_string()).unwrap_or_else(|error| panic!("{error}"))
}

fn one_of<T: Into<Value> + Clone>(choices: &[T]) -> Part {
    select(choices.iter().cloned().map(Into::into).collect::<Vec<Value>>()).boxed()
}

/// A list of one to three of the choices, and most often of one.
fn some_of(choices: &[&str]) -> Part {
    let item = one_of(choices);
    prop_oneof![3 => vec(item.clone(), 1), 2 => vec(item, 2..=3)].prop_map_into().boxed()
}

/// The part in one of so many cases, and otherwise null.
fn one_in(cases: u32, part: Part) -> Part {
    prop_oneof![cases - 1 => Just(Value::Null), 1 => part].boxed()
}

/// A map of the fields that are not null.
fn object(fields: impl IntoIterator<Item = (&'static str, Part)>) -> Part {
    let entries: Vec<_> = fields.into_iter().map(|(key, part)| (Just(key), part)).collect();
    entries
        .prop_map(|entries| entries.into_iter().filter(|(_, value)| !value.is_null()).collect())
        .boxed()
}

fn window() -> [(&'static str, Part); 2] {
    [("not_before", one_in(10, one_of(&TIMES[..2]))), ("expires", one_in(10, one_of(&TIMES[2..])))]
}

/// Its id is `extra`, until [`policy`] numbers it.
pub fn rule() -> Part {
    prop_oneof![4 => plain_rule(), 1 => rule_with_shared_name()].boxed()
}

/// A rule that has `{n}` in some of its fields.
fn rule_with_shared_name() -> Part {
    let subjects = ["{n}", "{n}*", "role:{n}", "role:r{n}", "team:{n}", "bob"];
    let resources = ["doc:{n}", "img:{n}", "/a/{n}", "/a/{n}*", "/{n}/*", "/*/{n}", "*"];
    let fields = [
        ("id", one_of(&["extra"])),
        ("effect", one_of(&["allow", "deny"])),
        ("priority", one_of(&[0, 1, -1])),
        ("subjects", prop_oneof![some_of(&subjects), one_of(&["*"])].boxed()),
        ("actions", one_of(&["*", "*", "*", "*", "{n}*", "get"])),
        ("resources", some_of(&resources)),
        ("except_subjects", one_in(3, some_of(&subjects))),
        ("except_actions", one_in(12, one_of(&["*{n}", "g{n}"]))),
        ("except_resources", one_in(4, some_of(&resources[..6]))),
        ("tenants", one_in(4, some_of(&["t{n}", "t2"]))),
        ("hosts", one_in(3, some_of(&["{n}.test", "*.{n}.test", "b.test"]))),
        ("resource_roles", one_in(8, some_of(&["r{n}", "{n}"]))),
        ("condition", one_in(3, one_of(&["params.n != 'ann'", "is_high"]))),
    ];
    let with_captures = |(mut rule, capturing): (Value, Value)| {
        if rule["condition"] == "params.n != 'ann'" {
            rule["resources"] = capturing;
        }
        rule
    };
    (object(fields), some_of(&resources[..6])).prop_map(with_captures).boxed()
}

fn plain_rule() -> Part {
    let fields = [
        ("id", one_of(&["extra"])),
        ("effect", one_of(&["allow", "allow", "allow", "deny"])),
        ("priority", one_of(&[0, 1, -1])),
        ("subjects", some_of(&SUBJECTS)),
        ("actions", some_of(&["*", "*", "GET", "head", "read", "re*", "*t"])),
        ("resources", some_of(&RESOURCES)),
        ("except_subjects", one_in(8, some_of(&SUBJECTS[2..]))),
        ("except_actions", one_in(8, some_of(&["GET", "head", "read", "re*"]))),
        ("except_resources", one_in(6, some_of(&RESOURCES[2..]))),
        ("tenants", one_in(8, some_of(&["t1", "t*", "*"]))),
        ("hosts", one_in(4, some_of(&["a.test", "B.test", "*.test", "*.a.test", "*"]))),
        ("resource_roles", one_in(8, some_of(&["r0", "r2", "*1"]))),
        ("condition", one_in(2, one_of(&CONDITIONS.map(|(text, _)| text)[..19]))),
        ("enabled", one_in(15, one_of(&[false]))),
        ("dry_run", one_in(12, one_of(&[true]))),
    ];
    let capturing: Vec<_> = RESOURCES.into_iter().filter(|it| it.contains("{p}")).collect();
    let with_captures = |(mut rule, capturing): (Value, Value)| {
        if rule["condition"].as_str().is_some_and(|condition| condition.contains("params")) {
            rule["resources"] = capturing;
        }
        rule
    };
    (object(fields.into_iter().chain(window())), some_of(&capturing))
        .prop_map(with_captures)
        .boxed()
}

fn stored(attribute: &'static str, values: &[&str]) -> Part {
    let grant = [("role", one_of(&ROLES)), ("tenant", one_in(3, one_of(&["t1", "t*"])))];
    object([
        ("roles", vec(object(grant.into_iter().chain(window())), 0..3).prop_map_into().boxed()),
        ("attributes", one_in(3, object([(attribute, one_of(values))]))),
    ])
}

pub fn policy(most_rules: usize) -> Part {
    let numbered = |mut rules: Vec<Value>| {
        rules.iter_mut().enumerate().for_each(|(at, rule)| rule["id"] = json!(format!("n{at}")));
        rules.into()
    };
    let role = |rank: usize| {
        let parent = object([
            ("role", one_of(&ROLES[..rank])),
            ("tenant", one_in(3, one_of(&["t1", "t*"]))),
        ]);
        (ROLES[rank], one_in(2, object([("inherits", parent)])))
    };
    let staff = [
        json!([]),
        json!(["bob"]),
        json!(["ann", "bob"]),
        json!(["ann", 7]),
        json!(["a", "b", "c", "d", "e", "f", "g", "ann", "bob"]),
    ];
    object([
        ("version", one_of(&[1])),
        ("selectors", one_of(&[json!("team"), json!(["team", "badge"])])),
        ("variables", object(VARIABLES.map(|(name, text)| (name, one_of(&[text]))))),
        ("constants", object([("limit", one_of(&[1, 2])), ("staff", one_of(&staff))])),
        ("combining", one_of(&["deny-overrides", "priority"])),
        ("encoded_slashes", one_of(&["deny", "keep"])),
        ("semicolons", one_of(&["deny", "strip", "keep"])),
        ("roles", object((1..4).map(role))),
        (
            "defaults",
            object([("environment", one_in(3, object([("level", one_of(&[0, 1, 2, 3]))])))]),
        ),
        (
            "subjects",
            object([
                ("ann", stored("team", &["red", "blue"])),
                ("bob", stored("team", &["red", "pink"])),
            ]),
        ),
        (
            "resources",
            object([("doc:1", stored("owner", &IDS)), ("doc:old:2", stored("owner", &IDS))]),
        ),
        ("rules", vec(rule(), 1..=most_rules).prop_map(numbered).boxed()),
    ])
}

/// A policy of a few rules that share a name, so that no other rule hides what they do.
pub fn policy_with_shared_names() -> Part {
    let with_rules = |(mut policy, mut rules): (Value, Vec<Value>)| {
        for (at, rule) in rules.iter_mut().enumerate() {
            rule["id"] = json!(format!("n{at}"));
        }
        policy["rules"] = rules.into();
        policy
    };
    (policy(1), vec(rule_with_shared_name(), 1..=4)).prop_map(with_rules).boxed()
}

/// A policy whose rules differ in little but their conditions, so that the index goes by those.
pub fn crowded_policy() -> Part {
    let crowd = |mut policy: Value| {
        for rule in policy["rules"].as_array_mut().unwrap() {
            let condition = rule["condition"].as_str().filter(|it| !it.contains("params"));
            *rule = json!({"id": rule["id"], "effect": rule["effect"], "priority": rule["priority"],
                "subjects": "*", "actions": "*", "resources": "*", "condition": condition.unwrap_or("is_staff")});
        }
        policy
    };
    policy(30).prop_map(crowd).boxed()
}

prop_compose! {
    fn request()(
        (subject, action, name) in (
            prop_oneof![1 => Just(""), 5 => select(&IDS)],
            select(&ACTIONS),
            select(&NAMES),
        ),
        is_typed in any::<bool>(),
        tenant in select(&["", "t1", "t2"]),
        roles in vec(select(&ROLES), 0..3),
        resource_role in proptest::option::weighted(0.33, select(&ROLES)),
        team in one_of(&[json!(null), json!("red"), json!(["pink", "blue"]), json!(7)]),
        owner in one_of(&[json!(null), json!("the subject"), json!("bob"), json!(7)]),
        level in one_of(&[json!(null), json!(0), json!(2), json!(3), json!("3")]),
        host in one_of(&[json!(null), json!("a.test"), json!("A.test.:80"), json!("b.test"), json!("x.a.test"), json!("a.test:1:2")]),
        now in select(&TIMES),
    ) -> (Request, SystemTime) {
        let mut request = Request::new(subject, action, name).in_tenant(tenant);
        if let Some((kind, id)) = name.split_once(':').filter(|_| is_typed) {
            request.resource = Entity::typed(kind, id);
        }
        request.subject.roles.extend(roles.into_iter().map(String::from));
        request.resource.roles.extend(resource_role.map(String::from));
        request.subject.attributes.insert("team", team);
        let owner = if owner == "the subject" { json!(subject) } else { owner };
        request.resource.attributes.insert("owner", owner);
        request.environment.insert("level", level);
        request.environment.insert("host", host);
        (request, time(now))
    }
}

/// Requests, each with its time. A law that fails names the request, so only the policy is shrunk.
#[derive(Debug, Clone, Copy)]
pub struct Requests {
    start: usize,
    count: usize,
}

const POOL_SIZE: usize = 30_000;

pub fn requests(count: usize) -> impl Strategy<Value = Requests> {
    (0..POOL_SIZE - count).prop_map(move |start| Requests { start, count }).no_shrink()
}

impl Requests {
    pub fn iter(self) -> impl Iterator<Item = (&'static Request, SystemTime)> {
        static POOL: LazyLock<Vec<(Request, SystemTime)>> = LazyLock::new(|| {
            let (strategy, mut runner) = (request(), runner(1));
            (0..POOL_SIZE).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
        });
        POOL[self.start..][..self.count].iter().map(|(request, now)| (request, *now))
    }
}
