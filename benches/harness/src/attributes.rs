//! Policies whose rules share their subjects, action and resources, and differ in a condition.

use veto::{Entity, Request};

use crate::workload::lines;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum ToldApartBy {
    Equality,
    List,
    Variable,
    Hosts,
}

impl ToldApartBy {
    pub const ALL: [Self; 4] = [Self::Equality, Self::List, Self::Variable, Self::Hosts];

    pub fn name(self) -> &'static str {
        match self {
            Self::Equality => "told apart by `==`",
            Self::List => "told apart by `in`",
            Self::Variable => "told apart by a variable",
            Self::Hosts => "told apart by `hosts`",
        }
    }

    /// As in the base workload, every twentieth rule is a deny.
    pub fn yaml(self, rules: usize) -> String {
        let rule = |i: usize| {
            let effect = if i % 20 == 19 { "deny" } else { "allow" };
            let term = match self {
                Self::Equality => format!("condition: resource.project == \"p{i}\" &&"),
                Self::List => format!("condition: resource.project in [\"p{i}\", \"q{i}\"] &&"),
                Self::Variable => format!("condition: in_p{i} &&"),
                Self::Hosts => format!("hosts: h{i}.example.com\n    condition:"),
            };
            format!(
                "  - id: rule{i}\n    effect: {effect}\n    subjects: role:staff\n    actions: read\n    resources: \"doc:*\"\n    {term} subject.level >= 2"
            )
        };
        let variables = match self {
            Self::Variable => {
                "variables:\n".to_owned()
                    + &*lines(rules, |i| format!("  in_p{i}: resource.project == \"p{i}\""))
            }
            _ => String::new(),
        };
        format!("version: 1\n{variables}rules:\n{}", lines(rules, rule))
    }

    /// A request that rule `i` decides.
    pub fn request(self, i: usize) -> Request {
        let subject =
            Entity::from(format!("user{i}")).with_role("staff").with_attribute("level", 3);
        let mut request = Request::new(subject, "read", "doc:4711");
        match self {
            Self::Hosts => request.environment.insert("host", format!("h{i}.example.com")),
            _ => request.resource.attributes.insert("project", format!("p{i}")),
        }
        request
    }
}
