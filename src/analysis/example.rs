//! Example requests for a rule.

use crate::base::value::Value;
use crate::condition::expr::{Attribute, Root};
use crate::condition::requirement::required_values;
use crate::engine::request::{Entity, Request};
use crate::pattern::{Pattern, is_wildcard};
use crate::policy::rule::Rule;
use crate::policy::subject::SubjectPattern;

/// What stands for a wildcard, and for a subject that a rule does not name.
pub const FILLER: &str = "example";

/// A text that the pattern matches.
pub fn example(pattern: &Pattern) -> String {
    let literals: Vec<_> =
        pattern.code().split(|byte| is_wildcard(*byte)).map(String::from_utf8_lossy).collect();
    literals.join(FILLER)
}

/// A rule, narrowed to some of its subjects, actions, resources and hosts.
#[derive(Clone, Copy)]
pub struct RuleSlice<'a> {
    pub rule: &'a Rule,
    pub subjects: &'a [SubjectPattern],
    pub actions: &'a [Pattern],
    pub resources: &'a [Pattern],
    /// Empty for a rule that holds on every host.
    pub hosts: &'a [Pattern],
}

impl<'a> RuleSlice<'a> {
    pub fn whole(rule: &'a Rule) -> Self {
        Self {
            rule,
            subjects: &rule.subjects,
            actions: &rule.actions,
            resources: &rule.resources,
            hosts: &rule.constraints().hosts,
        }
    }

    pub fn combinations(self) -> usize {
        let counts = [
            self.subjects.len(),
            self.actions.len(),
            self.resources.len(),
            self.hosts.len().max(1),
        ];
        counts.into_iter().fold(1, usize::saturating_mul)
    }

    /// Each combination of one subject, one action, one resource and one host.
    pub fn split(self) -> impl Iterator<Item = Self> {
        let by_subject = self.subjects.chunks(1).map(move |subjects| Self { subjects, ..self });
        by_subject
            .flat_map(|it| it.actions.chunks(1).map(move |actions| Self { actions, ..it }))
            .flat_map(|it| it.resources.chunks(1).map(move |resources| Self { resources, ..it }))
            .flat_map(|it| {
                let each = it.hosts.chunks(1).map(move |hosts| Self { hosts, ..it });
                each.chain(it.hosts.is_empty().then_some(it))
            })
    }

    /// A request that matches the slice's first subject, action and resource, and the rule's first
    /// tenant and resource role. The rule's exceptions and condition are ignored.
    pub fn example(self) -> Request {
        let first = |patterns: &[Pattern]| patterns.first().map(example);
        let mut request = Request::new(
            FILLER,
            first(self.actions).unwrap_or_default(),
            first(self.resources).unwrap_or_default(),
        );
        if let Some(pattern) = self.subjects.first() {
            make_match(&mut request.subject, pattern);
        }
        request.tenant = first(&self.rule.constraints().tenants).unwrap_or_default();
        if let Some(host) = first(self.hosts) {
            request.environment.insert("host", host);
        }
        request.resource.roles.extend(first(&self.rule.constraints().resource_roles));
        request
    }
}

/// Changes the subject so that the pattern matches it.
pub fn make_match(subject: &mut Entity, pattern: &SubjectPattern) {
    match pattern {
        SubjectPattern::Anyone => {}
        SubjectPattern::Id(pattern) if pattern.matches(&subject.id) && !subject.id.is_empty() => {}
        SubjectPattern::Id(pattern) => subject.id = example(pattern),
        SubjectPattern::Role(pattern) if subject.roles.iter().any(|role| pattern.matches(role)) => {
        }
        SubjectPattern::Role(pattern) => subject.roles.push(example(pattern)),
        SubjectPattern::Selector(selector) => {
            subject.attributes.insert(&selector.attribute, example(&selector.pattern))
        }
    }
}

/// Gives the request the values that the rule's condition requires, as in `resource.project == "p1"`.
/// The index then passes over the rules that require others. Returns the attributes that it set.
pub fn meet_requirements(request: &mut Request, rule: &Rule) -> Vec<Attribute> {
    let Some(condition) = &rule.condition else { return Vec::new() };
    let mut attributes = Vec::new();
    for (attribute, value) in required_values(condition.root()) {
        set_attribute(request, &attribute, &value);
        attributes.push(attribute);
    }
    attributes
}

pub fn set_attribute(request: &mut Request, attribute: &Attribute, value: &Value) {
    let entity =
        if attribute.root == Root::Subject { &mut request.subject } else { &mut request.resource };
    let texts = || value.items().iter().filter_map(Value::as_str).map(str::to_owned);
    match (attribute.root, attribute.keys.first().map(String::as_str)) {
        (Root::Environment, _) => request.environment.insert_below(&attribute.keys, value),
        (_, Some("roles")) => entity.roles.extend(texts()),
        (_, Some("id")) if entity.id == FILLER => entity.id = texts().next().unwrap_or_default(),
        (_, Some("id")) => {}
        _ => entity.attributes.insert_below(&attribute.keys, value),
    }
}
