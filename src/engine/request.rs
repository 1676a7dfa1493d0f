//! The question: may this subject do this to that?

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::decision::RequestError;
use crate::base::limits::{NESTING, REQUEST_ROLES};
use crate::base::value::{Attributes, Value};

/// A request for a decision. Only the action is required.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// Who asks.
    pub subject: Entity,
    /// What they want to do. ASCII letter case is ignored.
    pub action: String,
    /// What they want to do it to.
    pub resource: Entity,
    /// The tenant in which they act, or empty.
    pub tenant: String,
    /// Whatever else conditions read.
    pub environment: Attributes,
}

/// A subject or a resource. The default is an anonymous subject, or no resource.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Entity {
    /// The id. For a resource without a type, its whole name: `document:42` or `/orders/7`.
    pub id: String,
    /// The type, or empty.
    pub kind: String,
    /// Roles that hold for this request, beside the stored ones.
    pub roles: Vec<String>,
    /// Attributes. Stored ones of the same name win.
    pub attributes: Attributes,
}

pub const TOO_DEEP: RequestError =
    RequestError::invalid("attributes are nested past the limit of 32 levels");

impl Request {
    /// A request from its three main parts. A string serves as a subject's id or a resource's name.
    pub fn new(
        subject: impl Into<Entity>,
        action: impl Into<String>,
        resource: impl Into<Entity>,
    ) -> Self {
        Self {
            subject: subject.into(),
            action: action.into(),
            resource: resource.into(),
            ..Self::default()
        }
    }

    /// Sets the tenant.
    pub fn in_tenant(self, tenant: impl Into<String>) -> Self {
        Self { tenant: tenant.into(), ..self }
    }

    /// Sets a value of the environment.
    pub fn with_environment(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.environment.insert(name, value);
        self
    }

    pub(crate) fn check(&self) -> Result<(), RequestError> {
        if self.action.is_empty() {
            return Err(RequestError::invalid("the request has no action"));
        }
        self.check_all_but_action()
    }

    pub(crate) fn check_all_but_action(&self) -> Result<(), RequestError> {
        let subject = &self.subject;
        let resource = &self.resource;
        let all_attributes = [&subject.attributes, &resource.attributes, &self.environment];
        Err(RequestError::invalid(if subject.roles.len() + resource.roles.len() > REQUEST_ROLES {
            "the request has more roles than the limit of 1,000"
        } else if subject.attributes.get("roles").or(resource.attributes.get("roles")).is_some() {
            "an attribute is named `roles`: send roles in the `roles` field"
        } else if all_attributes.iter().any(|attributes| attributes.nests_deeper_than(NESTING)) {
            TOO_DEEP.reason
        } else {
            return Ok(());
        }))
    }
}

impl Entity {
    /// An entity with a type and an id.
    pub fn typed(kind: impl Into<String>, id: impl Into<String>) -> Self {
        Self { kind: kind.into(), id: id.into(), ..Self::default() }
    }

    /// Adds a role.
    pub fn with_role(mut self, role: impl Into<String>) -> Self {
        self.roles.push(role.into());
        self
    }

    /// Sets an attribute.
    pub fn with_attribute(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.attributes.insert(name, value);
        self
    }
}

impl From<String> for Entity {
    fn from(id: String) -> Self {
        Self { id, ..Self::default() }
    }
}

impl From<&str> for Entity {
    fn from(id: &str) -> Self {
        id.to_owned().into()
    }
}

/// In the shape of a test's request, with what is empty left out.
impl Serialize for Request {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        if self.subject != Entity::default() {
            map.serialize_entry("subject", &self.subject)?;
        }
        map.serialize_entry("action", &self.action)?;
        if self.resource != Entity::default() {
            map.serialize_entry("resource", &self.resource)?;
        }
        if !self.tenant.is_empty() {
            map.serialize_entry("tenant", &self.tenant)?;
        }
        if !self.environment.is_empty() {
            map.serialize_entry("environment", &self.environment)?;
        }
        map.end()
    }
}

impl Serialize for Entity {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for (key, text) in [("type", &self.kind), ("id", &self.id)] {
            if !text.is_empty() {
                map.serialize_entry(key, text)?;
            }
        }
        if !self.roles.is_empty() {
            map.serialize_entry("roles", &self.roles)?;
        }
        if !self.attributes.is_empty() {
            map.serialize_entry("attributes", &self.attributes)?;
        }
        map.end()
    }
}
