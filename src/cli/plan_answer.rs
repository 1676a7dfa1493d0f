//! A plan as `veto plan` and the playground show it.

use jiff::Timestamp;
use serde::Serialize;

use crate::base::text::quote;
use crate::base::value::Value;
use crate::engine::{Call, Engine};
use crate::plan::{Column, PlanError, PlanKind, PlanRequest};

/// In the shape of the RPC's response, with `type_errors` added.
#[derive(Serialize)]
pub struct PlanAnswer {
    pub kind: PlanKind,
    pub sql: Sql,
    pub superset: bool,
    pub missing_attributes: Vec<String>,
    pub type_errors: Vec<String>,
    revision: String,
}

#[derive(Serialize)]
pub struct Sql {
    pub predicate: String,
    pub parameters: Vec<Value>,
}

impl PlanAnswer {
    /// `request` has no columns yet.
    pub fn new(
        engine: &Engine,
        mut request: PlanRequest,
        columns: Vec<(String, Column)>,
        now: Timestamp,
    ) -> Result<Self, PlanError> {
        for (attribute, column) in columns {
            if request.columns.insert(attribute.clone(), column).is_some() {
                let message = format!("there are two columns for {}", quote(&attribute));
                return Err(PlanError::Invalid(message));
            }
        }
        let plan = engine.plan_in(&request, &mut Call::at(now))?;
        Ok(Self {
            kind: plan.kind,
            sql: Sql { predicate: plan.predicate, parameters: plan.parameters },
            superset: plan.superset,
            missing_attributes: plan.decision.missing,
            type_errors: plan.type_errors,
            revision: engine.revision().to_owned(),
        })
    }
}
