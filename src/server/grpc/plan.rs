//! The `Plan` RPC. A plan grants access, so it is logged and counted as a decision is.

use tonic::Status;

use crate::engine::decision::{Cause, Decision, RequestError};
use crate::engine::request::Request;
use crate::engine::{Call, Engine};
use crate::observe::record::{CallInfo, DecisionRecord, PlanRecord};
use crate::plan::{Plan, PlanError, PlanRequest};
use crate::proto::read::Question;
use crate::proto::{self, v1};
use crate::server::net::offload::{AttemptLimits, Failure, TooLong};
use crate::server::sidecar::{Sidecar, guarded};

/// The log takes fixed text only. The caller gets the details.
const INVALID: RequestError =
    RequestError::invalid("the request for a plan is invalid, or lacks a column");
const UNTRANSLATABLE: RequestError =
    RequestError { cause: Cause::ConditionError, reason: "the rule has no exact form in SQL" };
const TOO_LARGE: RequestError =
    RequestError { cause: Cause::ConditionError, reason: "the plan is past a limit" };

/// An error for the caller, and the denial that is logged for it.
struct Refusal<'e> {
    status: Status,
    decision: Decision<'e>,
}

impl From<RequestError> for Refusal<'_> {
    fn from(error: RequestError) -> Self {
        Self { status: super::status::for_cause(error.cause, error.reason), decision: error.into() }
    }
}

fn refusal<'e>(error: &PlanError, engine: &'e Engine) -> Refusal<'e> {
    let (status, logged, rule): (fn(String) -> Status, _, _) = match error {
        PlanError::Invalid(_) => (Status::invalid_argument, INVALID, None),
        PlanError::TooLarge(_) => (Status::failed_precondition, TOO_LARGE, None),
        PlanError::Untranslatable { rule_id, .. } => {
            let rule = engine.policy().rules.iter().find(|rule| rule.id() == rule_id);
            (Status::failed_precondition, UNTRANSLATABLE, rule)
        }
    };
    Refusal { status: status(error.to_string()), decision: Decision { rule, ..logged.into() } }
}

/// `question` holds the fields that the message shares with an `AuthorizeRequest`.
pub async fn respond(
    sidecar: &Sidecar,
    mut info: CallInfo<'_>,
    mut question: Question<'_>,
    message: &[u8],
    limits: AttemptLimits,
) -> Result<v1::PlanResponse, Failure<Status>> {
    if info.engine.is_some_and(|engine| !engine.has_planned()) {
        limits.require_thread()?;
    }
    let read = proto::plan::read(message, &mut question.request);
    let mut call = limits.short_call(info.time);
    let planned = plan(info.engine, question.error, &read, &mut call);
    if call.is_too_long() {
        return Err(TooLong::default().into());
    }
    let request: &Request = read.as_ref().map_or(&question.request, |it| &it.request);
    let decision = match &planned {
        Ok(plan) => {
            info.plan = Some(PlanRecord { kind: plan.kind, superset: plan.superset });
            plan.decision.clone()
        }
        Err(refusal) => refusal.decision.clone(),
    };
    let mut records =
        [DecisionRecord { request, request_id: question.id, decision, enforced: true }];
    sidecar.record(&info, &mut records).await;
    let plan = planned.map_err(|refusal| Failure::Refused(refusal.status))?;
    // Under `--audit-strict`, recording may have withdrawn it.
    match records[0].decision.error_reason {
        Some(reason) => Err(Failure::Refused(Status::internal(reason))),
        None => Ok(proto::plan::response(plan, info.engine.map_or("", Engine::revision))),
    }
}

fn plan<'e>(
    engine: Option<&'e Engine>,
    error: Option<RequestError>,
    request: &Result<PlanRequest, PlanError>,
    call: &mut Call,
) -> Result<Plan<'e>, Box<Refusal<'e>>> {
    let planned = guarded(|| {
        error.map_or(Ok(()), Err)?;
        let engine = engine.ok_or(RequestError::NO_POLICY)?;
        let planned =
            request.as_ref().map_err(Clone::clone).and_then(|it| engine.plan_in(it, call));
        Ok(planned.map_err(|error| Box::new(refusal(&error, engine))))
    });
    planned.map_err(|error| Box::new(error.into()))?
}
