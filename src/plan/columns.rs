//! The columns of a request, checked, and looked up by attribute.

use std::fmt;

use super::error::PlanError;
use super::filter::{Field, Storage};
use super::request::{Column, ColumnType, Dialect, PlanRequest};
use crate::base::limits::{NAME_BYTES, PLAN_COLUMNS};
use crate::base::text::quote;
use crate::base::value::{Attributes, Value};
use crate::engine::request::Entity;

pub const ID: &str = "id";
pub const ROLES: &str = "roles";

/// What is wrong with a request's `columns` or `absent`. The text follows the name of the field.
#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error("there are more than the limit of 1,000")]
    TooMany,
    #[error("another column is for an attribute inside this one")]
    HasNestedColumn,
    #[error("`resource.attributes` has a value for it too: give one")]
    HasValue,
    #[error("it is listed in `absent` too: give one")]
    AlsoAbsent,
    #[error("every row has an id: give its column")]
    AbsentId,
    #[error("`resource.roles` is not empty")]
    HasRoles,
    #[error("the attribute is longer than the limit of 256 bytes")]
    LongAttribute,
    #[error("write an attribute, such as `owner`")]
    EmptyAttribute,
    #[error("the type is the same for every row: give it as `resource.type`")]
    TypeAttribute,
    #[error("`id` and `roles` have nothing inside them")]
    InsideIdOrRoles,
    #[error("an id is one string, integer id or UUID")]
    IdType,
    #[error("roles are a string list, or a related column of text")]
    RolesType,
    #[error("it is required")]
    EmptyName,
    #[error("it is longer than the limit of 256 bytes")]
    LongName,
    #[error("no database takes a NUL in a name")]
    NulInName,
    #[error("the plan's subqueries use this name: give the column or table an alias")]
    ReservedName,
}

pub struct Columns<'r> {
    pub dialect: Dialect,
    /// In order of attribute. A [`Field`] holds a position in this list.
    list: Vec<(&'r str, &'r Column)>,
    absent: &'r [String],
}

impl<'r> Columns<'r> {
    pub fn new(request: &'r PlanRequest) -> Result<Self, PlanError> {
        let PlanRequest { columns, absent, dialect, .. } = request;
        for (field, count) in [("columns", columns.len()), ("absent", absent.len())] {
            if count > PLAN_COLUMNS {
                return Err(PlanError::invalid(field, Fault::TooMany));
            }
        }
        let list = columns.iter().map(|(attribute, it)| (attribute.as_str(), it)).collect();
        let checked = Self { dialect: *dialect, list, absent };
        let resource = &request.request.resource;
        for (attribute, column) in &checked.list {
            let refuse = |fault: Fault| PlanError::invalid(field_name(attribute, ""), fault);
            check_attribute(attribute).map_err(refuse)?;
            check_column(attribute, column)?;
            if checked.below(attribute).next().is_some() {
                return Err(refuse(Fault::HasNestedColumn));
            }
            if *attribute != ID && has_value(&resource.attributes, attribute) {
                return Err(refuse(Fault::HasValue));
            }
            if checked.is_absent(attribute) {
                return Err(refuse(Fault::AlsoAbsent));
            }
        }
        for (position, attribute) in absent.iter().enumerate() {
            check_absent(attribute, resource)
                .map_err(|fault| PlanError::invalid(format_args!("absent[{position}]"), fault))?;
        }
        Ok(checked)
    }

    pub fn field(&self, attribute: &str) -> Option<Field> {
        let position = self.list.binary_search_by_key(&attribute, |(name, _)| name).ok()?;
        Some(self.field_at(position))
    }

    /// The columns of the attributes that are nested in this one.
    pub fn below(&self, attribute: &str) -> impl Iterator<Item = Field> {
        let start = self.list.partition_point(|(name, _)| *name <= attribute);
        let later = self.list.iter().enumerate().skip(start);
        later
            .map_while(move |(position, (name, _))| Some((position, name.strip_prefix(attribute)?)))
            .filter(|(_, rest)| rest.starts_with('.'))
            .map(|(position, _)| self.field_at(position))
    }

    /// Whether the request says that no row has the attribute, or one that holds it.
    pub fn is_absent(&self, attribute: &str) -> bool {
        let mut rests = self.absent.iter().filter_map(|it| attribute.strip_prefix(it.as_str()));
        rests.any(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    #[expect(clippy::indexing_slicing, reason = "only `field_at` makes fields")]
    pub fn column(&self, field: Field) -> &'r Column {
        self.list[usize::from(field.column)].1
    }

    #[expect(clippy::indexing_slicing, reason = "the callers found the position in this list")]
    fn field_at(&self, position: usize) -> Field {
        let column = self.list[position].1;
        let is_array = column.kind == ColumnType::StringList;
        Field {
            column: position as u16,
            kind: if is_array { ColumnType::String } else { column.kind },
            storage: match column.related {
                Some(_) => Storage::Related,
                None if is_array => Storage::Array,
                None => Storage::Scalar,
            },
        }
    }
}

/// As in ``columns[`owner`].name``.
pub fn field_name(attribute: &str, part: &str) -> impl fmt::Display {
    fmt::from_fn(move |f| write!(f, "columns[{}]{part}", quote(attribute)))
}

/// Whether the attribute has a value, or lies inside a value that is not a map.
fn has_value(attributes: &Attributes, attribute: &str) -> bool {
    match attribute.split_once('.') {
        None => attributes.get(attribute).is_some(),
        Some((first, rest)) => match attributes.get(first) {
            Some(Value::Map(inner)) => has_value(inner, rest),
            other => other.is_some(),
        },
    }
}

fn check_absent(attribute: &str, resource: &Entity) -> Result<(), Fault> {
    match attribute {
        ID => Err(Fault::AbsentId),
        ROLES if !resource.roles.is_empty() => Err(Fault::HasRoles),
        _ if has_value(&resource.attributes, attribute) => Err(Fault::HasValue),
        _ => check_attribute(attribute),
    }
}

fn check_attribute(attribute: &str) -> Result<(), Fault> {
    match attribute.split_once('.').unwrap_or((attribute, "")) {
        _ if attribute.len() > NAME_BYTES => Err(Fault::LongAttribute),
        _ if attribute.split('.').any(str::is_empty) => Err(Fault::EmptyAttribute),
        ("type", _) => Err(Fault::TypeAttribute),
        (ID | ROLES, inner) if !inner.is_empty() => Err(Fault::InsideIdOrRoles),
        _ => Ok(()),
    }
}

fn check_column(attribute: &str, column: &Column) -> Result<(), PlanError> {
    use ColumnType::{IntegerId, String, StringList, Uuid};
    let refuse = |part, fault: Fault| PlanError::invalid(field_name(attribute, part), fault);
    let check = |part, name| check_name(name).map_err(|fault| refuse(part, fault));
    check(".name", &column.name)?;
    if !column.table.is_empty() || column.related.is_some() {
        check(".table", &column.table)?;
    }
    if let Some(related) = &column.related {
        check(".related.foreign_key", &related.foreign_key)?;
        check(".related.parent_table", &related.parent_table)?;
        check(".related.parent_key", &related.parent_key)?;
    }
    match (attribute, column.kind, column.related.is_some()) {
        (ID, String | IntegerId | Uuid, false) => Ok(()),
        (ID, ..) => Err(refuse(".type", Fault::IdType)),
        (ROLES, StringList, _) | (ROLES, String | IntegerId | Uuid, true) => Ok(()),
        (ROLES, ..) => Err(refuse(".type", Fault::RolesType)),
        _ => Ok(()),
    }
}

fn check_name(name: &str) -> Result<(), Fault> {
    let is_alias = name.split_at_checked(5).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case("veto_")
            && (rest.parse::<u8>().is_ok()
                || ["item", "key", "list"].iter().any(|it| rest.eq_ignore_ascii_case(it)))
    });
    match name {
        "" => Err(Fault::EmptyName),
        _ if name.len() > NAME_BYTES => Err(Fault::LongName),
        _ if name.contains('\0') => Err(Fault::NulInName),
        _ if is_alias => Err(Fault::ReservedName),
        _ => Ok(()),
    }
}
