//! Query plans: which rows of a table may this subject act on?
//!
//! A plan is a `WHERE` clause. It selects a row exactly when [`Engine::decide`] would allow that
//! row, sent as a resource with its id, its roles, and its columns that are not NULL as attributes.
//!
//! ```
//! use veto::plan::{Column, ColumnType, Dialect, PlanRequest};
//! use veto::{Engine, Entity, Request, Value};
//!
//! let engine = Engine::from_yaml(
//!     r#"
//! version: 1
//! rules:
//!   - {id: owners, effect: allow, subjects: "*", actions: read, resources: "document:*",
//!      condition: resource.owner == subject.id}
//! "#,
//! )?;
//!
//! let documents = Request::new("ann", "read", Entity::typed("document", ""));
//! let request = PlanRequest::new(documents, Dialect::Sqlite)
//!     .with_column("owner", Column::new("owner_id", ColumnType::String));
//! let plan = engine.plan(&request)?;
//! assert_eq!(plan.predicate(), "(`owner_id` COLLATE BINARY = ?)");
//! assert_eq!(plan.parameters(), [Value::from("ann")]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod columns;
mod combine;
mod compare;
mod error;
mod filter;
mod partial;
mod patterns;
mod planner;
mod request;
mod roles;
mod row;
mod rules;
mod simplify;
mod sql;
mod summary;
mod truth;

use std::time::SystemTime;

use jiff::Timestamp;

use self::columns::Columns;
pub use self::error::PlanError;
use self::filter::{Filter, Gap};
use self::planner::{Planner, TOO_LARGE};
pub use self::request::{Column, ColumnType, Dialect, Placeholder, PlanRequest, Related};
use self::summary::Summary;
use crate::base::value::Value;
use crate::engine::decision::Decision;
use crate::engine::name::PATH_TYPE;
use crate::engine::request::Entity;
use crate::engine::{Call, Engine};

/// Which rows a plan selects.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PlanKind {
    /// No row.
    None,
    /// Every row.
    All,
    /// It depends on the row.
    Some,
}

/// A filter for the database to run. It borrows from the engine that made it.
#[derive(Debug, Clone)]
#[must_use]
pub struct Plan<'e> {
    pub(crate) kind: PlanKind,
    pub(crate) predicate: String,
    pub(crate) parameters: Vec<Value>,
    pub(crate) superset: bool,
    /// Comparisons that fail for every row, most likely because a column was given the wrong type.
    pub(crate) type_errors: Vec<String>,
    /// An allow, unless the plan selects no row.
    pub(crate) decision: Decision<'e>,
}

impl Plan<'_> {
    /// Which rows it selects. The predicate is right for every kind, so a caller need not look.
    pub fn kind(&self) -> PlanKind {
        self.kind
    }

    /// SQL, in brackets, to go after `WHERE`.
    pub fn predicate(&self) -> &str {
        &self.predicate
    }

    /// The strings and numbers to bind to the predicate's placeholders, in order.
    pub fn parameters(&self) -> &[Value] {
        &self.parameters
    }

    /// Whether it may select rows that are not allowed. If so, check each row before showing it.
    pub fn is_superset(&self) -> bool {
        self.superset
    }

    /// The attributes that a matching rule needs and that have no column and no value, sorted.
    pub fn missing_attributes(&self) -> &[String] {
        self.decision.missing_attributes()
    }
}

impl Engine {
    /// Plans as of now.
    pub fn plan(&self, request: &PlanRequest) -> Result<Plan<'_>, PlanError> {
        self.plan_at(request, SystemTime::now())
    }

    /// Plans as of the given time, which time windows and conditions see.
    pub fn plan_at(&self, request: &PlanRequest, time: SystemTime) -> Result<Plan<'_>, PlanError> {
        let now = Timestamp::try_from(time)
            .map_err(|_| PlanError::Invalid("the time is out of range".to_owned()))?;
        self.plan_in(request, &mut Call::at(now))
    }

    pub(crate) fn plan_in(
        &self,
        request: &PlanRequest,
        call: &mut Call,
    ) -> Result<Plan<'_>, PlanError> {
        request.request.check()?;
        check_resource(&request.request.resource)?;
        let columns = &Columns::new(request)?;
        call.begin_item()?;
        let context = &self.resolve(&request.request, call.now, call.budget())?;
        let name_start = &[&request.request.resource.kind, ":"].concat();
        let summary = Summary::new(self.policy().combining);
        let mut planner = Planner { engine: self, context, columns, name_start, summary };
        let mut filter = planner.plan(call)?;

        if filter.find_gap(|gap| *gap == Gap::TooLarge).is_some() {
            return Err(PlanError::past_limit(TOO_LARGE));
        }
        let superset = match filter.find_gap(|_| true) {
            Some(Gap::Untranslatable { rule_id, term }) if !request.allow_superset => {
                let rule_id = rule_id.clone();
                let term = term.clone();
                return Err(PlanError::Untranslatable { rule_id, term });
            }
            gap => gap.is_some(),
        };
        if superset {
            filter = simplify::widen(&filter);
        }
        let (kind, selects) = match filter {
            Filter::Constant(false) => (PlanKind::None, Some(false)),
            Filter::Constant(true) => (PlanKind::All, Some(true)),
            _ => (PlanKind::Some, None),
        };
        call.budget().spend(4 * filter.size())?;
        let (predicate, parameters) = sql::write(&filter, columns, request)?;
        Ok(Plan {
            kind,
            predicate,
            parameters,
            superset,
            type_errors: std::mem::take(&mut planner.summary.type_errors),
            decision: planner.summary.decide(selects),
        })
    }
}

fn check_resource(resource: &Entity) -> Result<(), PlanError> {
    let (field, fault) = match resource.kind.as_str() {
        _ if !resource.id.is_empty() => {
            ("resource.id", "a plan is for all resources of a type: leave the id out")
        }
        "" => ("resource.type", "it is required"),
        kind if kind.contains('*') || kind.ends_with(':') => {
            ("resource.type", "give the type alone, such as `document`, and not a pattern")
        }
        PATH_TYPE => ("resource.type", "URL paths cannot be planned"),
        _ => return Ok(()),
    };
    Err(PlanError::invalid(field, fault))
}

#[cfg(test)]
mod tests;
