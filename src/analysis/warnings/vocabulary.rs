//! The names that a policy uses, and how it is asked. Checks need these to tell a slip from a name
//! that is only unusual.

use foldhash::HashSet;

use crate::pattern::Pattern;
use crate::policy::Policy;
use crate::policy::rule::Rule;
use crate::policy::schema::HTTP_METHODS;
use crate::policy::subject::SubjectPattern;

#[derive(Default)]
pub struct Vocabulary<'p> {
    /// The roles that are granted or inherited.
    pub given_roles: HashSet<&'p str>,
    /// Those, and the ones that are declared or that rules name.
    pub roles: HashSet<&'p str>,
    /// Stored, or named by a rule.
    pub ids: HashSet<&'p str>,
    pub actions: HashSet<&'p str>,
    pub tenants: HashSet<&'p str>,
    /// What stands before the `:` of a resource pattern or of a stored resource.
    pub types: HashSet<&'p str>,
    pub has_proxy: bool,
    pub has_urls: bool,
    /// Whether some rule is about what only an app would ask about, such as `edit` on `projects/*`.
    pub has_app_names: bool,
    /// Whether such a name has a `/`, and no type.
    pub has_slashed_names: bool,
}

/// Whether all that the rule names as actions are HTTP methods or `*`.
pub fn takes_methods(rule: &Rule) -> bool {
    rule.actions
        .iter()
        .all(|it| it.is_any() || it.literal().is_some_and(|it| HTTP_METHODS.contains(&it)))
}

/// The type that the pattern spells out.
pub fn type_of(pattern: &Pattern) -> Option<&str> {
    let (kind, id) = pattern.literal_start().split_once(':')?;
    (!kind.contains(['/', ' ']) && !id.starts_with("//")).then_some(kind)
}

impl<'p> Vocabulary<'p> {
    pub fn of(policy: &'p Policy) -> Self {
        let mut this = Self { has_proxy: policy.proxy.place.is_some(), ..Self::default() };
        let grants = policy.stored().flat_map(|stored| stored.grants());
        for grant in grants {
            this.given_roles.insert(&grant.role);
            this.tenants.extend(grant.tenant().and_then(Pattern::literal));
        }
        for (role, parents) in policy.inheritance.declared() {
            this.roles.insert(role);
            this.given_roles.extend(parents.iter().map(|it| &*it.role));
        }
        this.roles.extend(&this.given_roles);
        let declared = policy.schema.iter().flat_map(|it| &it.roles).flat_map(|it| &it.names);
        this.roles.extend(declared.map(String::as_str));
        this.ids.extend(policy.subjects.names());
        this.types.extend(policy.resources.names().filter_map(|it| Some(it.split_once(':')?.0)));
        policy.rules.iter().for_each(|rule| this.add(rule));
        this.has_app_names |= this.types.iter().any(|kind| *kind != "tcp");
        this
    }

    fn add(&mut self, rule: &'p Rule) {
        for subject in rule.named_subjects() {
            match subject {
                SubjectPattern::Role(role) => self.roles.extend(role.literal()),
                SubjectPattern::Id(id) => self.ids.extend(id.literal()),
                _ => {}
            }
        }
        self.actions.extend(rule.actions.iter().filter_map(Pattern::literal));
        self.tenants.extend(rule.constraints().tenants.iter().filter_map(Pattern::literal));
        self.has_app_names |=
            !rule.constraints().resource_roles.is_empty() && !rule.names_only_paths();
        let is_http = takes_methods(rule);
        for resource in &rule.resources {
            let start = resource.literal_start();
            self.types.extend(type_of(resource));
            self.has_urls |= resource.is_url();
            if !resource.is_url() && !start.is_empty() && !is_http {
                self.has_app_names = true;
                self.has_slashed_names |= start.contains('/') && !start.contains(':');
            }
        }
    }

    /// Whether the rule's requests come through a proxy. That is assumed if the policy has `proxy`
    /// settings, and the rule is about URL paths or the policy about nothing else.
    pub fn is_proxied(&self, rule: &Rule) -> bool {
        let is_for_apps = || self.has_app_names || !takes_methods(rule);
        self.has_proxy && (rule.names_only_paths() || !is_for_apps())
    }
}
