//! The messages of the `Plan` RPC to the planner's types, and back.

use std::collections::BTreeMap;

use prost::Message;

use super::convert::wire_value;
use super::fields::{Malformed, MapEntry, WireField, fields};
use super::numbers::plan_request_fields::{ABSENT, ALLOW_SUPERSET, COLUMNS, SQL};
use super::read::push;
use super::v1;
use crate::base::limits::PLAN_COLUMNS;
use crate::engine::decision::RequestError;
use crate::engine::request::Request;
use crate::plan::columns::field_name;
use crate::plan::{
    Column, ColumnType, Dialect, Placeholder, Plan, PlanError, PlanKind, PlanRequest, Related,
};

const TYPES: [(v1::ColumnType, ColumnType); 7] = [
    (v1::ColumnType::String, ColumnType::String),
    (v1::ColumnType::Number, ColumnType::Number),
    (v1::ColumnType::Boolean, ColumnType::Boolean),
    (v1::ColumnType::Timestamp, ColumnType::Timestamp),
    (v1::ColumnType::StringList, ColumnType::StringList),
    (v1::ColumnType::IntegerId, ColumnType::IntegerId),
    (v1::ColumnType::Uuid, ColumnType::Uuid),
];
const DIALECTS: [(v1::Dialect, Dialect); 3] = [
    (v1::Dialect::Postgresql, Dialect::PostgreSql),
    (v1::Dialect::Mysql, Dialect::MySql),
    (v1::Dialect::Sqlite, Dialect::Sqlite),
];
const PLACEHOLDERS: [(v1::Placeholder, Placeholder); 3] = [
    (v1::Placeholder::Dollar, Placeholder::Dollar),
    (v1::Placeholder::Question, Placeholder::Question),
    (v1::Placeholder::Format, Placeholder::Format),
];

fn from_wire<W: Into<i32> + Copy, T: Copy>(pairs: &[(W, T)], number: i32) -> Option<T> {
    pairs.iter().find(|(wire, _)| (*wire).into() == number).map(|(_, own)| *own)
}

fn to_wire<W: Into<i32> + Copy, T: PartialEq>(pairs: &[(W, T)], own: &T) -> i32 {
    pairs.iter().find(|(_, it)| it == own).map_or(0, |(wire, _)| (*wire).into())
}

impl From<Malformed> for PlanError {
    fn from(fault: Malformed) -> Self {
        RequestError::from(fault).into()
    }
}

/// Reads the fields of a `PlanRequest` that an `AuthorizeRequest` lacks. The others are `request`,
/// which is taken only if there is no error.
pub fn read(message: &[u8], request: &mut Request) -> Result<PlanRequest, PlanError> {
    let mut columns = BTreeMap::new();
    let mut absent = Vec::new();
    let mut allow_superset = false;
    let mut sql = v1::SqlOptions::default();
    for field in fields(message) {
        let field = field?;
        match field.number {
            // One past the limit is enough for the request to be refused.
            COLUMNS if columns.len() <= PLAN_COLUMNS => {
                let (attribute, column) = column(field)?;
                columns.insert(attribute.to_owned(), column);
            }
            SQL => sql.merge(field.bytes()?).or(Err(Malformed::Encoding))?,
            ALLOW_SUPERSET => allow_superset = field.integer()? != 0,
            ABSENT => push(&mut absent, field.text()?, PLAN_COLUMNS),
            _ => {}
        }
    }
    let dialect = from_wire(&DIALECTS, sql.dialect)
        .ok_or_else(|| PlanError::invalid("sql.dialect", "choose PostgreSQL, MySQL or SQLite"))?;
    let placeholder = match from_wire(&PLACEHOLDERS, sql.placeholder) {
        None if sql.placeholder == 0 => dialect.placeholder(),
        given => {
            given.ok_or_else(|| PlanError::invalid("sql.placeholder", "it is not a known one"))?
        }
    };
    Ok(PlanRequest {
        request: std::mem::take(request),
        columns,
        absent,
        dialect,
        placeholder,
        first_parameter: sql.first_parameter,
        allow_superset,
    })
}

/// One entry of `columns`.
fn column(entry: WireField<'_>) -> Result<(&str, Column), PlanError> {
    let entry = MapEntry::read(entry)?;
    let attribute = entry.key_text()?;
    let wire: v1::Column = entry.message.decode()?;
    let kind = from_wire(&TYPES, wire.r#type).ok_or_else(|| {
        PlanError::invalid(field_name(attribute, ".type"), "give one of the types of `ColumnType`")
    })?;
    let related = wire.related.map(|v1::Related { foreign_key, parent_table, parent_key }| {
        Related { foreign_key, parent_table, parent_key }
    });
    Ok((attribute, Column { name: wire.name, table: wire.table, kind, related }))
}

/// Lets a client build its requests with [`PlanRequest`]'s methods.
impl From<PlanRequest> for v1::PlanRequest {
    fn from(plan: PlanRequest) -> Self {
        let v1::AuthorizeRequest { subject, action, resource, tenant, environment, .. } =
            plan.request.into();
        let column = |Column { name, table, kind, related }| v1::Column {
            name,
            table,
            r#type: to_wire(&TYPES, &kind),
            related: related.map(|it| v1::Related {
                foreign_key: it.foreign_key,
                parent_table: it.parent_table,
                parent_key: it.parent_key,
            }),
        };
        Self {
            subject,
            action,
            resource,
            tenant,
            environment,
            request_id: String::new(),
            columns: plan.columns.into_iter().map(|(name, it)| (name, column(it))).collect(),
            sql: Some(v1::SqlOptions {
                dialect: to_wire(&DIALECTS, &plan.dialect),
                placeholder: to_wire(&PLACEHOLDERS, &plan.placeholder),
                first_parameter: plan.first_parameter,
            }),
            allow_superset: plan.allow_superset,
            absent: plan.absent,
        }
    }
}

pub fn response(plan: Plan<'_>, revision: &str) -> v1::PlanResponse {
    let kind = match plan.kind {
        PlanKind::None => v1::PlanKind::None,
        PlanKind::All => v1::PlanKind::All,
        PlanKind::Some => v1::PlanKind::Some,
    };
    let parameters = plan.parameters.iter().map(wire_value).collect();
    v1::PlanResponse {
        kind: kind.into(),
        sql: Some(v1::Sql { predicate: plan.predicate, parameters }),
        superset: plan.superset,
        missing_attributes: plan.decision.missing,
        revision: revision.to_owned(),
    }
}
