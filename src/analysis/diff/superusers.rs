//! Who has become a superuser, for the line that a reload logs.

use foldhash::{HashMap, HashSet};

use super::stored::grant_covers;
use crate::analysis::warnings::is_superuser;
use crate::engine::Engine;
use crate::facts::Grant;
use crate::policy::Policy;
use crate::policy::rule::Rule;
use crate::policy::subject::SubjectPattern;

/// Describes each new way of being a superuser, in sorted order. There are two kinds: a subject
/// that a superuser rule newly names, and a new grant of a superuser role. A superuser role is one
/// that such a rule names, or one that inherits such a role. A rule or grant also counts as new if
/// its time window has grown.
pub fn newly_granted(old: &Engine, new: &Engine) -> Vec<String> {
    let mut before = Superusers::of(old.policy());
    let mut after = Superusers::of(new.policy());
    let mut found = Vec::new();
    for (subject, rules) in &after.named {
        let was = |rule: &Rule| {
            before
                .named
                .get(subject)
                .into_iter()
                .flatten()
                .any(|old| old.constraints().window.covers(&rule.constraints().window))
        };
        found.extend(
            rules
                .iter()
                .filter(|rule| !was(rule))
                .map(|rule| format!("{subject} by the rule {}", rule.id())),
        );
    }
    for (id, stored) in new.facts.subjects.iter() {
        for grant in stored.grants().filter(|grant| after.is_superuser_grant(grant)) {
            let mut earlier =
                old.facts.subjects.get(id).into_iter().flat_map(|stored| stored.grants());
            if !earlier.any(|old| before.is_superuser_grant(old) && grant_covers(old, grant)) {
                found.push(format!("{id} by a grant of {grant}"));
            }
        }
    }
    found.sort_unstable();
    found
}

struct Superusers<'a> {
    policy: &'a Policy,
    named: HashMap<&'a SubjectPattern, Vec<&'a Rule>>,
    literal_roles: HashSet<&'a str>,
    wild_roles: Vec<&'a crate::pattern::Pattern>,
    role_cache: HashMap<&'a str, bool>,
}

impl<'a> Superusers<'a> {
    fn of(policy: &'a Policy) -> Self {
        let mut named: HashMap<_, Vec<_>> = HashMap::default();
        for rule in policy.rules.iter().filter(|rule| is_superuser(rule)) {
            for subject in rule.subjects.iter() {
                named.entry(subject).or_default().push(rule);
            }
        }
        let roles = || {
            named.keys().filter_map(|subject| {
                if let SubjectPattern::Role(role) = *subject { Some(role) } else { None }
            })
        };
        let literal_roles = roles().filter_map(|role| role.literal()).collect();
        let wild_roles = roles().filter(|role| role.literal().is_none()).collect();
        Self { policy, named, literal_roles, wild_roles, role_cache: HashMap::default() }
    }

    fn is_superuser_grant(&mut self, grant: &'a Grant) -> bool {
        let is_named = |role: &&str| {
            self.literal_roles.contains(role)
                || self.wild_roles.iter().any(|pattern| pattern.matches(role))
        };
        !self.named.is_empty()
            && *self.role_cache.entry(&grant.role).or_insert_with(|| {
                self.policy.inheritance.closure(&grant.role).as_slice().iter().any(is_named)
            })
    }
}
