//! Random policies, as JSON, and random requests. The vocabulary is small, so that they often meet.

use fastrand::Rng;
use serde_json::{Value, json};
use veto::{Engine, Entity, Request};

use super::reference::CONDITIONS;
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
const NAMES: [&str; 20] = [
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
];
const TIMES: [&str; 3] = ["2030-01-01T00:00:00Z", "2031-01-01T00:00:00Z", "2032-01-01T00:00:00Z"];

pub struct Random(pub Rng);

pub fn compile(policy: &Value) -> Engine {
    Engine::from_yaml(&policy.to_string()).unwrap_or_else(|error| panic!("{error}"))
}

impl Random {
    pub fn seeded(seed: u64) -> Self {
        Self(Rng::with_seed(seed))
    }

    pub fn pick<T: Copy>(&mut self, from: &[T]) -> T {
        from[self.0.usize(..from.len())]
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.0.u8(..count) == 0
    }

    fn some(&mut self, from: &[&str]) -> Value {
        (0..self.pick(&[1, 1, 1, 2, 3])).map(|_| self.pick(from)).collect()
    }

    fn maybe(
        &mut self,
        object: &mut Value,
        one_in: u8,
        key: &str,
        make: impl FnOnce(&mut Self) -> Value,
    ) {
        if self.one_in(one_in) {
            object[key] = make(self);
        }
    }

    fn window(&mut self, object: &mut Value) {
        self.maybe(object, 10, "not_before", |random| random.pick(&TIMES[..2]).into());
        self.maybe(object, 10, "expires", |_| TIMES[2].into());
    }

    pub fn rule(&mut self) -> Value {
        let effect = if self.one_in(4) { "deny" } else { "allow" };
        let mut rule = json!({"id": format!("n{}", self.0.u32(..)), "effect": effect, "priority": self.0.i8(-1..2),
            "subjects": self.some(&SUBJECTS), "actions": self.some(&["*", "*", "GET", "head", "read", "re*", "*t"]), "resources": self.some(&RESOURCES)});
        self.maybe(&mut rule, 8, "except_subjects", |random| random.some(&SUBJECTS[2..]));
        self.maybe(&mut rule, 6, "except_resources", |random| random.some(&RESOURCES[2..]));
        self.maybe(&mut rule, 8, "tenants", |random| random.some(&["t1", "t*", "*"]));
        self.maybe(&mut rule, 8, "resource_roles", |random| random.some(&["r0", "r2", "*1"]));
        self.maybe(&mut rule, 3, "condition", |random| random.pick(&CONDITIONS).0.into());
        self.maybe(&mut rule, 15, "enabled", |_| false.into());
        self.maybe(&mut rule, 12, "dry_run", |_| true.into());
        self.window(&mut rule);
        if rule["condition"].as_str().is_some_and(|condition| condition.contains("params")) {
            rule["resources"] = self.some(
                &RESOURCES
                    .into_iter()
                    .filter(|pattern| pattern.contains("{p}"))
                    .collect::<Vec<_>>(),
            );
        }
        rule
    }

    fn stored(&mut self, attribute: &str, values: &[&str]) -> Value {
        let grant = |random: &mut Self| {
            let mut grant = json!({"role": random.pick(&ROLES)});
            random.maybe(&mut grant, 3, "tenant", |random| random.pick(&["t1", "t*"]).into());
            random.window(&mut grant);
            grant
        };
        let mut stored =
            json!({"roles": (0..self.0.u8(..3)).map(|_| grant(self)).collect::<Vec<_>>()});
        self.maybe(&mut stored, 3, "attributes", |random| json!({attribute: random.pick(values)}));
        stored
    }

    pub fn policy(&mut self, most_rules: usize) -> Value {
        let mut policy = json!({
            "version": 1, "selectors": ["team"], "constants": {"limit": self.0.u8(1..3)}, "roles": {}, "defaults": {},
            "combining": self.pick(&["deny-overrides", "priority"]), "encoded_slashes": self.pick(&["deny", "keep"]),
            "subjects": {"ann": self.stored("team", &["red", "blue"]), "bob": self.stored("team", &["red", "pink"])},
            "resources": {"doc:1": self.stored("owner", &IDS), "doc:old:2": self.stored("owner", &IDS)},
            "rules": (0..self.0.usize(1..=most_rules)).map(|_| self.rule()).collect::<Vec<_>>(),
        });
        for rank in 1..4 {
            self.maybe(
                &mut policy["roles"],
                2,
                ROLES[rank],
                |random| json!({"inherits": [random.pick(&ROLES[..rank])]}),
            );
        }
        self.maybe(
            &mut policy["defaults"],
            3,
            "environment",
            |random| json!({"level": random.0.u8(..4)}),
        );
        policy
    }

    pub fn request(&mut self) -> (Request, std::time::SystemTime) {
        let subject = if self.one_in(6) { "" } else { self.pick(&IDS) };
        let mut request = Request::new(subject, self.pick(&ACTIONS), self.pick(&NAMES))
            .in_tenant(self.pick(&["", "t1", "t2"]));
        if let Some((kind, id)) = request.resource.id.split_once(':').filter(|_| self.one_in(2)) {
            request.resource = Entity::typed(kind, id);
        }
        request.subject.roles.extend((0..self.0.u8(..3)).map(|_| self.pick(&ROLES).to_owned()));
        request.resource.roles.extend(self.one_in(3).then(|| self.pick(&ROLES).to_owned()));
        request.subject.attributes.insert(
            "team",
            [json!(null), json!("red"), json!(["pink", "blue"]), json!(7)][self.0.usize(..4)]
                .clone(),
        );
        request.resource.attributes.insert(
            "owner",
            [json!(null), json!(subject), json!("bob"), json!(7)][self.0.usize(..4)].clone(),
        );
        request.environment.insert(
            "level",
            [json!(null), json!(0), json!(2), json!(3), json!("3")][self.0.usize(..5)].clone(),
        );
        (request, time(self.pick(&TIMES)))
    }
}
