//! What is known of a row before the database reads it.

use super::columns::{Columns, ID, ROLES};
use super::filter::{Constant, Field, Operand};
use super::roles::{RowRoles, Source};
use super::truth::Truth;
use crate::base::value::{Attributes, Value};
use crate::condition::scope::{Layers, Scope};
use crate::engine::context::Context;
use crate::facts::Stored;

static NO_ATTRIBUTES: Attributes = Attributes::new();

pub struct Row<'a> {
    /// For the parts of a condition that read nothing from the database.
    pub scope: Scope<'a>,
    pub columns: &'a Columns<'a>,
    pub roles: &'a RowRoles<'a>,
    /// These beat the columns.
    pub stored: &'a Attributes,
    pub sent: &'a Attributes,
    /// These stand in for NULL.
    pub defaults: &'a Attributes,
}

impl<'a> Row<'a> {
    /// `stored` is `None` for the rows of which the policy stores nothing.
    pub fn new(
        context: &'a Context<'_>,
        columns: &'a Columns<'a>,
        roles: &'a RowRoles<'a>,
        stored: Option<&'a Stored>,
    ) -> Self {
        let stored = stored.map_or(&NO_ATTRIBUTES, |it| &it.attributes);
        let sent = &context.request.resource.attributes;
        let defaults = &context.policy.defaults.resource;
        let mut scope = context.scope("");
        scope.resource.roles = roles;
        scope.resource.attributes = Layers([stored, sent, defaults]);
        Self { scope, columns, roles, stored, sent, defaults }
    }

    /// Whether [`Self::scope`] has this top-level attribute's value. `None` is the whole resource.
    pub fn knows(&self, name: Option<&String>) -> bool {
        match name.map(String::as_str) {
            None | Some(ID) => false,
            Some("type") => true,
            Some(ROLES) => self.roles.source == Source::Nowhere,
            Some(name) => {
                // A map that the request sends may have further keys in columns, or forgotten ones.
                self.stored.get(name).is_some()
                    || self.sent.get(name).is_some_and(|it| !matches!(it, Value::Map(_)))
            }
        }
    }

    /// An id that is NULL or empty is no id.
    pub fn has_id(&self, id: Field) -> Truth {
        let empty = vec![Constant::Text("".into())];
        (!self.columns.dialect.one_of(&Operand::Field(id), empty)).or_false_if_null(id)
    }
}
