//! All that is known for one decision: the request, joined with the stored facts.

use std::borrow::Cow;
use std::cell::OnceCell;

use jiff::Timestamp;

use super::decision::RequestError;
use super::held_roles::HeldRoles;
use super::index::lists::LongLists;
use super::name::ResourceName;
use super::request::{self, Request};
use crate::base::budget::{Budget, OutOfSteps};
use crate::base::host;
use crate::base::text::has_capitals;
use crate::base::value::{Attributes, Value, as_integer, is_exact};
use crate::condition::regex::RequestRegexes;
use crate::condition::scope::{Entity, Layers, Scope};
use crate::policy::Policy;

use crate::facts::{Facts, Stored};

static NO_ATTRIBUTES: Attributes = Attributes::new();

pub struct Context<'a> {
    pub policy: &'a Policy,
    pub request: &'a Request,
    pub now: Timestamp,
    /// In lower case.
    pub action: Cow<'a, str>,
    pub name: ResourceName<'a>,
    pub subject: ResolvedEntity<'a>,
    pub resource: ResolvedEntity<'a>,
    pub long_lists: &'a LongLists,
    pub regexes: RequestRegexes,
    host: OnceCell<Option<String>>,
}

/// A subject or a resource, with its stored and inherited roles and its layers of attributes.
pub struct ResolvedEntity<'a> {
    pub stored: Option<&'a Stored>,
    pub roles: HeldRoles<'a>,
    pub attributes: Layers<'a>,
}

impl<'a> Context<'a> {
    pub fn resolve(
        policy: &'a Policy,
        long_lists: &'a LongLists,
        facts: &'a Facts,
        request: &'a Request,
        now: Timestamp,
        budget: &mut Budget,
    ) -> Result<Self, RequestError> {
        let Request { subject, resource, tenant, .. } = request;
        let texts = [&subject.id, &resource.id, &resource.kind, &request.action];
        budget.spend_on_text(4 * texts.iter().map(|text| text.len()).sum::<usize>())?;

        let stored_subject = facts.subjects.get(subject.id.as_str());
        let stored_kind = stored_subject.and_then(|stored| stored.kind.as_deref());
        if stored_kind.is_some_and(|kind| !subject.kind.is_empty() && subject.kind != kind) {
            return Err(RequestError::invalid(
                "the policy stores this subject id with another type",
            ));
        }
        check_selected_values(policy, &subject.attributes, budget)?;
        let name = ResourceName::new(resource, policy)?;
        let stored_resource = facts.resources.get(name.text());

        let mut context = Self {
            subject: ResolvedEntity::new(subject, stored_subject, &policy.defaults.subject),
            resource: ResolvedEntity::new(resource, stored_resource, &policy.defaults.resource),
            action: lower(&request.action),
            policy,
            request,
            now,
            name,
            long_lists,
            regexes: RequestRegexes::default(),
            host: OnceCell::new(),
        };
        for (entity, sent) in [(&mut context.subject, subject), (&mut context.resource, resource)] {
            if !sent.roles.is_empty() || entity.stored.is_some() {
                entity.add_roles(&sent.roles, policy, tenant, now, budget)?;
            }
        }
        Ok(context)
    }

    /// `environment.host` as `hosts` sees it. `None` if it is absent or is not a host.
    pub fn host(&self) -> Option<&str> {
        let read = || self.environment().get("host")?.as_str().and_then(host::normalise);
        self.host.get_or_init(read).as_deref()
    }

    fn environment(&self) -> Layers<'a> {
        Layers([&self.request.environment, &self.policy.defaults.environment, &NO_ATTRIBUTES])
    }

    /// Whether this is a `HEAD` request for a URL path. A deny on `GET` matches such a request too.
    pub fn is_head(&self) -> bool {
        self.action == "head" && self.name.is_path()
    }

    /// The texts that a selector on this subject attribute is matched against, one for each item of
    /// its value. An item that is not a string, a boolean or an integer gives `None`.
    pub fn selector_texts(
        &self,
        attribute: &str,
    ) -> impl Iterator<Item = Option<Cow<'a, str>>> + use<'a> {
        selected(&self.subject.attributes.0, attribute).into_iter().flat_map(Value::items).map(
            |item| match item {
                Value::String(text) => Some(Cow::Borrowed(text.as_str())),
                Value::Bool(flag) => Some(Cow::Borrowed(if *flag { "true" } else { "false" })),
                Value::Number(number) => {
                    as_integer(*number).map(|number| Cow::Owned(number.to_string()))
                }
                _ => None,
            },
        )
    }

    /// What a condition sees. `resource_id` is one of [`ResourceName::ids`].
    pub fn scope<'s>(&'s self, resource_id: &'s str) -> Scope<'s> {
        let Request { subject, tenant, .. } = self.request;
        let stored_kind = self.subject.stored.and_then(|stored| stored.kind.as_deref());
        Scope {
            subject: self.subject.entity(stored_kind.unwrap_or(&subject.kind), &subject.id),
            resource: self.resource.entity(self.name.kind(), resource_id),
            environment: self.environment(),
            action: &self.action,
            tenant,
            now: self.now,
            regexes: &self.regexes,
        }
    }
}

impl<'a> ResolvedEntity<'a> {
    #[inline]
    fn new(
        sent: &'a request::Entity,
        stored: Option<&'a Stored>,
        defaults: &'a Attributes,
    ) -> Self {
        let stored_attributes = stored.map_or(&NO_ATTRIBUTES, |stored| &stored.attributes);
        let attributes = Layers([stored_attributes, &sent.attributes, defaults]);
        Self { stored, roles: HeldRoles::default(), attributes }
    }

    fn add_roles(
        &mut self,
        sent: &'a [String],
        policy: &'a Policy,
        tenant: &str,
        now: Timestamp,
        budget: &mut Budget,
    ) -> Result<(), OutOfSteps> {
        self.roles.add_sent(sent);
        for grant in self.stored.into_iter().flat_map(Stored::grants) {
            let passes = grant.tenant().map_or(0, |pattern| pattern.passes());
            budget.spend_on_text(4 + passes * tenant.len())?;
            if grant.holds(tenant, now) {
                self.roles.add(&grant.role);
            }
        }
        let links_followed = self.roles.inherit(&policy.inheritance, |parent| {
            // If the steps run out here, the charge below refuses the request.
            let cost = parent.tenant.as_ref().map(|it| 4 + it.passes() * tenant.len());
            cost.is_none_or(|cost| budget.spend_on_text(cost).is_ok() && parent.holds(tenant))
        });
        budget.spend_on_text(sent.iter().map(String::len).sum::<usize>() + 16 * links_followed)
    }

    fn entity<'s>(&'s self, kind: &'s str, id: &'s str) -> Entity<'s> {
        Entity { id, kind, roles: &self.roles, attributes: self.attributes }
    }
}

/// The value that a selector reads. In each layer, the attribute of that exact name comes before
/// the nested one. As in a condition, a map hides those of its name in later layers.
fn selected<'a>(layers: &[&'a Attributes], selector: &str) -> Option<&'a Value> {
    let mut nested = None;
    for layer in layers {
        if let Some(exact) = layer.get(selector) {
            return Some(exact);
        }
        if nested.is_none()
            && let Some((first, rest)) = selector.split_once('.')
        {
            nested = layer.get(first).map(|top| {
                rest.split('.').try_fold(top, |value, key| match value {
                    Value::Map(map) => map.get(key),
                    Value::Unreadable(_) => Some(value),
                    _ => None,
                })
            });
        }
        if let Some(found @ Some(_)) = nested {
            return found;
        }
    }
    None
}

/// Refuses a request in which a selector's attribute is a number of 2^53 or more in size. Such a
/// number may have been rounded, so a deny that selects by its exact value would not match. A
/// claim that the issuer left out is refused for the same reason.
fn check_selected_values(
    policy: &Policy,
    sent: &Attributes,
    budget: &mut Budget,
) -> Result<(), RequestError> {
    for selector in policy.selectors.iter().take_while(|_| sent.len_with_nulls() > 0) {
        let items = selected(&[sent], selector).map_or(&[][..], Value::items);
        budget.spend_on_text(8 + items.len())?;
        if let [Value::Unreadable(why)] = items {
            return Err(RequestError::bad_token(why));
        }
        if items.iter().any(|item| matches!(item, Value::Number(number) if !is_exact(*number))) {
            return Err(RequestError::invalid(
                "a selector's attribute is a number from 2^53 up: send it as text",
            ));
        }
    }
    Ok(())
}

pub fn lower(text: &str) -> Cow<'_, str> {
    if has_capitals(text) { Cow::Owned(text.to_ascii_lowercase()) } else { Cow::Borrowed(text) }
}
