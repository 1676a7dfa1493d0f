//! What a condition can see.

use std::collections::BTreeSet;

use jiff::Timestamp;

use super::datum::{Datum, EvalError, List};
use super::expr::Root;
use crate::base::budget::Budget;
use crate::base::value::{Attributes, Value};

pub struct Scope<'a> {
    pub subject: Entity<'a>,
    pub resource: Entity<'a>,
    pub environment: Layers<'a>,
    /// In lower case.
    pub action: &'a str,
    pub tenant: &'a str,
    pub now: Timestamp,
}

#[derive(Clone, Copy)]
pub struct Entity<'a> {
    pub id: &'a str,
    pub kind: &'a str,
    pub roles: &'a [&'a str],
    pub attributes: Layers<'a>,
}

/// Attributes from several places. The first that has a name gives its whole value.
#[derive(Clone, Copy)]
pub struct Layers<'a>(pub [&'a Attributes; 3]);

impl<'a> Layers<'a> {
    pub fn get(&self, name: &str) -> Option<&'a Value> {
        self.0.iter().find_map(|layer| layer.get(name))
    }
}

/// Empty text is absent, so that two unknowns are never equal.
pub(super) fn non_empty(text: &str) -> Option<Datum<'_>> {
    (!text.is_empty()).then_some(Datum::Text(text))
}

impl<'a> Scope<'a> {
    fn layers(&self, root: Root) -> &Layers<'a> {
        match root {
            Root::Subject => &self.subject.attributes,
            Root::Resource => &self.resource.attributes,
            Root::Environment => &self.environment,
        }
    }

    pub(super) fn get(&self, root: Root, name: &str) -> Result<Option<Datum<'a>>, EvalError> {
        const HOUR: i64 = 3_600;
        const THURSDAY: i64 = 4;
        let entity = if root == Root::Subject { &self.subject } else { &self.resource };
        let hours = || self.now.as_second().div_euclid(HOUR);
        Ok(match (root, name) {
            (Root::Environment, "hour") => Some(Datum::Number(hours().rem_euclid(24) as f64)),
            (Root::Environment, "weekday") => {
                Some(Datum::Number((hours().div_euclid(24) + THURSDAY).rem_euclid(7) as f64))
            }
            (Root::Subject | Root::Resource, "id") => non_empty(entity.id),
            (Root::Subject | Root::Resource, "type") => non_empty(entity.kind),
            (Root::Subject | Root::Resource, "roles") => {
                Some(Datum::List(List::Roles(entity.roles)))
            }
            _ => self.layers(root).get(name).map(Datum::read).transpose()?,
        })
    }

    /// The names that are present under a root, in order.
    pub(super) fn names(
        &self,
        root: Root,
        budget: &mut Budget,
    ) -> Result<BTreeSet<&'a str>, EvalError> {
        let layers = self.layers(root).0;
        budget.spend(8 * layers.iter().map(|layer| layer.slots()).sum::<usize>())?;
        let given = layers.into_iter().flat_map(|layer| layer.iter().map(|(name, _)| name));
        let names = given.chain(["id", "type", "roles", "hour", "weekday"]);
        Ok(names.filter(|name| !matches!(self.get(root, name), Ok(None))).collect())
    }
}
