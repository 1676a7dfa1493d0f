//! The columns of a request, checked, and looked up by attribute.

use std::fmt;

use super::error::PlanError;
use super::filter::{Field, Shape};
use super::request::{Column, ColumnType, Dialect, PlanRequest};
use crate::base::limits::{NAME_BYTES, PLAN_COLUMNS};
use crate::base::text::quote;
use crate::base::value::{Attributes, Value};

pub const ID: &str = "id";
pub const ROLES: &str = "roles";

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
                return Err(PlanError::invalid(field, "there are more than the limit of 1,000"));
            }
        }
        let list = columns.iter().map(|(attribute, it)| (attribute.as_str(), it)).collect();
        let checked = Self { dialect: *dialect, list, absent };
        let resource = &request.request.resource;
        for (attribute, column) in &checked.list {
            let refuse = |part, fault| PlanError::invalid(field_name(attribute, part), fault);
            check_column(attribute, column).map_err(|(part, fault)| refuse(part, fault))?;
            if checked.below(attribute).next().is_some() {
                return Err(refuse("", "another column is for an attribute inside this one"));
            }
            if *attribute != ID && has_value(&resource.attributes, attribute) {
                return Err(refuse("", "`resource.attributes` has a value for it too: give one"));
            }
            if checked.is_absent(attribute) {
                return Err(refuse("", "it is listed in `absent` too: give one"));
            }
        }
        for (position, attribute) in absent.iter().enumerate() {
            let fault = match attribute.as_str() {
                ID => "every row has an id: give its column",
                ROLES if !resource.roles.is_empty() => "`resource.roles` is not empty",
                _ if has_value(&resource.attributes, attribute) => {
                    "`resource.attributes` has a value for it too: give one"
                }
                _ => match check_attribute(attribute) {
                    Ok(()) => continue,
                    Err(fault) => fault,
                },
            };
            return Err(PlanError::invalid(format_args!("absent[{position}]"), fault));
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
            shape: match column.related {
                Some(_) => Shape::Related,
                None if is_array => Shape::Array,
                None => Shape::Scalar,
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

fn check_attribute(attribute: &str) -> Result<(), &'static str> {
    Err(match attribute.split_once('.').unwrap_or((attribute, "")) {
        _ if attribute.len() > NAME_BYTES => "the attribute is longer than the limit of 256 bytes",
        _ if attribute.split('.').any(str::is_empty) => "write an attribute, such as `owner`",
        ("type", _) => "the type is the same for every row: give it as `resource.type`",
        (ID | ROLES, inner) if !inner.is_empty() => "`id` and `roles` have nothing inside them",
        _ => return Ok(()),
    })
}

/// An error is the part of the column that is at fault, and the fault.
fn check_column(attribute: &str, column: &Column) -> Result<(), (&'static str, &'static str)> {
    use ColumnType::{IntegerId, String, StringList, Uuid};
    check_attribute(attribute).map_err(|fault| ("", fault))?;
    let check = |part, name| check_name(name).map_err(|fault| (part, fault));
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
        (ID, ..) => Err((".type", "an id is one string, integer id or UUID")),
        (ROLES, StringList, _) | (ROLES, String | IntegerId | Uuid, true) => Ok(()),
        (ROLES, ..) => Err((".type", "roles are a string list, or a related column of text")),
        _ => Ok(()),
    }
}

fn check_name(name: &str) -> Result<(), &'static str> {
    let is_alias = name.split_at_checked(5).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case("veto_")
            && (rest.parse::<u8>().is_ok()
                || ["item", "key", "list"].iter().any(|it| rest.eq_ignore_ascii_case(it)))
    });
    Err(match name {
        "" => "it is required",
        _ if name.len() > NAME_BYTES => "it is longer than the limit of 256 bytes",
        _ if name.contains('\0') => "no database takes a NUL in a name",
        _ if is_alias => "the plan's subqueries use this name: give the column or table an alias",
        _ => return Ok(()),
    })
}
