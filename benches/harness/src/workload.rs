//! The policies and requests, in terms that every engine can be given.

use std::fmt::Write;

use veto::{Entity, Request};

const STORED_SUBJECTS: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Shape {
    Base,
    OneRole,
    RolePerRule,
    Routes,
    Infix,
    StoredSubjects,
    ManyRoles,
    /// The base shape as a proxy sees it: `GET` on `/svc{i}/*`.
    Proxied,
}

pub struct Rule {
    pub role: String,
    pub resource: String,
    pub denies: bool,
    /// Whether it has the condition `resource.owner == subject.id`.
    pub owner_only: bool,
}

#[derive(Clone)]
pub struct Question {
    pub user: String,
    pub roles: Vec<String>,
    pub resource: String,
    pub owner: Option<String>,
    pub allowed: bool,
}

impl Shape {
    pub const IN_PROCESS: [Self; 7] = [
        Self::Base,
        Self::OneRole,
        Self::RolePerRule,
        Self::Routes,
        Self::Infix,
        Self::StoredSubjects,
        Self::ManyRoles,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Base | Self::Proxied => "base",
            Self::OneRole => "one role holds every rule",
            Self::RolePerRule => "every rule on `*`, with its own role",
            Self::Routes => "routes",
            Self::Infix => "infix patterns",
            Self::StoredSubjects => "100,000 stored subjects",
            Self::ManyRoles => "200 roles in the request",
        }
    }

    pub fn rule(self, i: usize) -> Rule {
        let role = match self {
            Self::OneRole => "staff".to_owned(),
            Self::RolePerRule => format!("role{i}"),
            _ => format!("team{}", i % 1_000),
        };
        let resource = match self {
            Self::RolePerRule => "*".to_owned(),
            Self::Routes => format!("/api/{{tenant}}/svc{i}/{{id}}"),
            Self::Infix => format!("*:archived{i}:*"),
            Self::Proxied => format!("/svc{i}/*"),
            _ => format!("svc{i}/*"),
        };
        Rule { role, resource, denies: i % 20 == 19, owner_only: i.is_multiple_of(10) }
    }

    /// A request that rule `i` decides.
    pub fn question(self, i: usize) -> Question {
        let rule = self.rule(i);
        let user = match self {
            Self::Proxied => "ann".to_owned(),
            // Any of those who hold the rule's role.
            Self::StoredSubjects => {
                format!("user{}", i % 1_000 + 1_000 * fastrand::usize(..STORED_SUBJECTS / 1_000))
            }
            _ => format!("user{i}"),
        };
        let resource = match self {
            Self::Routes => format!("/api/acme/svc{i}/4711"),
            Self::Infix => format!("report:archived{i}:4711"),
            Self::Proxied => format!("/svc{i}/item-4711"),
            _ => format!("svc{i}/item-4711"),
        };
        let others = if self == Self::ManyRoles { 1..200 } else { 0..0 };
        let roles = others
            .map(|step| format!("team{}", (i + 5 * step) % 1_000))
            .chain([rule.role])
            .collect();
        Question {
            owner: rule.owner_only.then(|| user.clone()),
            user,
            roles,
            resource,
            allowed: !rule.denies,
        }
    }

    pub fn yaml(self, rules: usize) -> String {
        let mut text = String::from("version: 1\nrules:\n");
        for i in 0..rules {
            let Rule { role, resource, denies, owner_only } = self.rule(i);
            let (effect, action) = (
                if denies { "deny" } else { "allow" },
                if self == Self::Proxied { "GET" } else { "read" },
            );
            let condition =
                if owner_only { "    condition: resource.owner == subject.id\n" } else { "" };
            writeln!(text, "  - id: rule{i}\n    effect: {effect}\n    subjects: role:{role}\n    actions: {action}\n    resources: \"{resource}\"\n{condition}").unwrap();
        }
        match self {
            Self::StoredSubjects => {
                text += "subjects:\n";
                (0..STORED_SUBJECTS).for_each(|i| {
                    writeln!(text, "  user{i}: {{roles: [{}]}}", self.rule(i).role).unwrap()
                });
            }
            // A proxy sends no attributes of the resource.
            Self::Proxied => text += "defaults: {resource: {owner: ann}}\n",
            _ => {}
        }
        text
    }

    pub fn request(self, question: &Question) -> Request {
        let (mut subject, mut resource) =
            (Entity::from(question.user.as_str()), Entity::from(question.resource.as_str()));
        if self != Self::StoredSubjects {
            subject.roles = question.roles.clone();
        }
        question.owner.iter().for_each(|owner| resource.attributes.insert("owner", owner.as_str()));
        Request::new(subject, "read", resource)
    }
}

/// `count` rule numbers, spread at random over all of them.
pub fn spread(rules: usize, count: usize) -> impl Iterator<Item = usize> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..count).map(move |_| random.usize(..rules))
}

pub fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|i| line(i) + "\n").collect()
}

/// A policy of one rule that allows `read` to anyone under the condition.
pub fn allowing_if(condition: &str) -> String {
    format!(
        "version: 1\nrules:\n- {{id: a, effect: allow, subjects: '*', actions: read, resources: '*', condition: \"{condition}\"}}\n"
    )
}
