//! Reading `roles`, and the grants of a stored subject or resource.

use std::sync::Arc;

use super::common::{reject_role_prefix, window};
use crate::base::diagnostic::{Place, SourceError, TextError};
use crate::base::text::quote;
use crate::facts::{Bounds, Grant, Pool};
use crate::pattern::Pattern;
use crate::policy::format;
use crate::policy::roles::Parent;
use crate::yaml::{Commas, Node, Record};

/// Grants in the order in which they are written.
#[derive(Default)]
pub struct PlacedGrants {
    pub grants: Vec<Arc<Grant>>,
    pub places: Vec<Place>,
}

pub fn grants(node: Option<&Node<'_>>, pool: &mut Pool) -> Result<PlacedGrants, SourceError> {
    let mut found = PlacedGrants::default();
    for item in node.map_or(&[][..], Node::as_items) {
        let (role, bounds) = if item.is_map() { bounded_grant(item)? } else { (item, None) };
        role.name()?;
        let roles: Vec<_> =
            role.names(Commas::WhereDeliberate, |name, _| Ok(pool.text(role_name(name)?)))?;
        for role in roles {
            found.grants.push(pool.grant(&Grant { role, bounds: bounds.clone() }));
            found.places.push(item.place);
        }
    }
    Ok(found)
}

fn bounded_grant<'a, 't>(
    node: &'a Node<'t>,
) -> Result<(&'a Node<'t>, Option<Box<Bounds>>), SourceError> {
    let grant = node.record(&format::GRANT)?;
    let bounds = Bounds { tenant: tenant(&grant)?, window: window(&grant)? };
    Ok((grant.require("role")?, (bounds != Bounds::default()).then(|| Box::new(bounds))))
}

pub fn parents(node: &Node<'_>) -> Result<Vec<Parent>, SourceError> {
    if node.as_items().is_empty() {
        return Err(node.error("the list is empty", "write `{}` for a role that inherits nothing"));
    }
    if !node.is_list() && !node.is_map() {
        return node.names(Commas::WhereDeliberate, |name, item| parent(name, None, item));
    }
    let read = |item: &Node<'_>| {
        if !item.is_map() {
            return item.listed_name(Commas::WhereDeliberate, |name| parent(name, None, item));
        }
        let record = item.record(&format::PARENT)?;
        let tenant = tenant(&record)?;
        record
            .require("role")?
            .listed_name(Commas::WhereDeliberate, |name| parent(name, tenant, item))
    };
    node.as_items().iter().map(read).collect()
}

fn parent(role: &str, tenant: Option<Pattern>, item: &Node<'_>) -> Result<Parent, TextError> {
    Ok(Parent { role: role_name(role)?.into(), tenant, place: item.place })
}

fn tenant(record: &Record<'_, '_>) -> Result<Option<Pattern>, SourceError> {
    record.read_or_default("tenant", |node| {
        node.name()?;
        Ok(node.patterns::<_, Vec<_>>(Commas::Never, Pattern::parse)?.pop())
    })
}

pub fn role_name(name: &str) -> Result<&str, TextError> {
    if name.contains('*') {
        let message = format!(
            "roles are held and inherited by exact name, and {} looks like a pattern",
            quote(name)
        );
        return Err(TextError::new(message, "name each role, or use the pattern in a rule"));
    }
    reject_role_prefix(name)
}
