//! The door for apps: `veto.v1.AuthorizationService`.

use std::marker::PhantomData;
use std::sync::Arc;

use bytes::Bytes;
use http::HeaderMap;
use tonic::{Response, Status};

use super::memory::{self, Received};
use super::{plan, status};
use crate::base::budget::Budget;
use crate::base::limits::BATCH_ITEMS;
use crate::engine::decision::{Cause, RequestError};
use crate::engine::request::Request;
use crate::engine::wanted::WantedAttributes;
use crate::observe::Door;
use crate::observe::record::{CallInfo, DecisionRecord};
use crate::proto::read::{self, Question, RequestKind};
use crate::proto::sidecar::authorization_service_server::AuthorizationService;
use crate::proto::{convert, v1};
use crate::server::batch::{BatchError, Item, Stop};
use crate::server::net::intake;
use crate::server::net::offload::{self, AttemptLimits, Job, TooLong};
use crate::server::revision::{InForce, call_info};
use crate::server::sidecar::{Sidecar, guarded};

type Failure = offload::Failure<Status>;

impl From<RequestError> for Failure {
    fn from(error: RequestError) -> Self {
        Self::Refused(status::for_cause(error.cause, error.reason))
    }
}

pub struct AppDoor(pub Arc<Sidecar>);

#[tonic::async_trait]
impl AuthorizationService for AppDoor {
    async fn authorize(
        &self,
        request: tonic::Request<Bytes>,
    ) -> Result<Response<v1::AuthorizeResponse>, Status> {
        self.answer(request).await
    }

    async fn authorize_batch(
        &self,
        request: tonic::Request<Bytes>,
    ) -> Result<Response<v1::AuthorizeBatchResponse>, Status> {
        self.answer(request).await
    }

    async fn list_actions(
        &self,
        request: tonic::Request<Bytes>,
    ) -> Result<Response<v1::ListActionsResponse>, Status> {
        self.answer(request).await
    }

    async fn plan(
        &self,
        request: tonic::Request<Bytes>,
    ) -> Result<Response<v1::PlanResponse>, Status> {
        self.answer(request).await
    }
}

impl AppDoor {
    async fn answer<A: Answer>(
        &self,
        request: tonic::Request<Bytes>,
    ) -> Result<Response<A>, Status> {
        let Received { headers, message, deadline } = request.into();
        let rpc = Rpc { sidecar: Arc::clone(&self.0), headers, answer: PhantomData };
        offload::answer(rpc, message, deadline)
            .await
            .map_err(memory::status_for)?
            .map(Response::new)
    }
}

/// One call, which may be attempted on the serving thread and then again on another.
struct Rpc<A> {
    sidecar: Arc<Sidecar>,
    headers: HeaderMap,
    answer: PhantomData<fn() -> A>,
}

impl<A: Answer> Job for Rpc<A> {
    type Answer = Result<A, Status>;

    fn head_bytes(&self) -> usize {
        intake::head_bytes(&self.headers, "")
    }

    async fn attempt(
        &self,
        message: &[u8],
        limits: AttemptLimits,
    ) -> Result<Self::Answer, TooLong> {
        let header = |name: &'static str| {
            self.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
        };
        let current = self.sidecar.current.get();
        let revision = self.sidecar.in_force(&current);
        let attempt = Attempt {
            sidecar: &self.sidecar,
            revision,
            info: call_info(Door::Authorize, revision, header("traceparent")),
            request_id: header("x-request-id"),
            message,
            limits,
        };
        match A::work_out(&attempt).await {
            Ok(answer) => Ok(Ok(answer)),
            Err(Failure::Refused(status)) => Ok(Err(status)),
            Err(Failure::TooLong(needs)) => Err(needs),
        }
    }
}

struct Attempt<'a> {
    sidecar: &'a Sidecar,
    revision: InForce<'a>,
    info: CallInfo<'a>,
    /// For the requests that have no id of their own.
    request_id: &'a str,
    message: &'a [u8],
    limits: AttemptLimits,
}

/// The response of one RPC.
trait Answer: Sized + Send + 'static {
    fn work_out(attempt: &Attempt<'_>) -> impl Future<Output = Result<Self, Failure>> + Send;
}

impl Answer for v1::AuthorizeResponse {
    async fn work_out(attempt: &Attempt<'_>) -> Result<Self, Failure> {
        let questions = [attempt.question(RequestKind::Authorize)?];
        let mut answer = Self::default();
        attempt.decide(&questions, |response| answer = response).await?;
        Ok(answer)
    }
}

impl Answer for v1::AuthorizeBatchResponse {
    async fn work_out(attempt: &Attempt<'_>) -> Result<Self, Failure> {
        let questions = read::batch(attempt.message, attempt.wanted())?;
        if questions.iter().any(|question| question.explain) {
            attempt.limits.require_thread()?;
        }
        let mut responses = Vec::with_capacity(questions.len());
        attempt.decide(&questions, |response| responses.push(response)).await?;
        Ok(Self { responses })
    }
}

impl Answer for v1::ListActionsResponse {
    /// A list grants nothing by itself, so only a refusal is logged.
    async fn work_out(attempt: &Attempt<'_>) -> Result<Self, Failure> {
        let question = attempt.question(RequestKind::ListActions)?;
        let mut call = attempt.limits.short_call(attempt.info.time);
        let listed = guarded(|| {
            let engine = &attempt.revision?.engine;
            if let Some(error) = question.error {
                return Err(error);
            }
            let candidates = match question.candidates.len() {
                0 => &engine.rules.literal_actions,
                1..=BATCH_ITEMS => &question.candidates,
                _ => {
                    let reason = "there are more candidates than the limit of 1,000";
                    return Err(RequestError::invalid(reason));
                }
            };
            let actions = engine.allowed_actions(&question.request, candidates, &mut call)?;
            Ok(Self {
                actions: actions.into_iter().map(str::to_owned).collect(),
                revision: engine.revision().to_owned(),
            })
        });
        if call.is_too_long() {
            return Err(TooLong::default().into());
        }
        if let Err(error) = listed {
            let Attempt { sidecar, info, .. } = attempt;
            sidecar.record_error(info, &Request::default(), question.id, error).await;
        }
        Ok(listed?)
    }
}

impl Answer for v1::PlanResponse {
    async fn work_out(attempt: &Attempt<'_>) -> Result<Self, Failure> {
        let mut question = attempt.question(RequestKind::Plan)?;
        question.id = attempt.id_of(&question);
        let info = CallInfo { door: Door::Plan, ..attempt.info };
        question.error = attempt.revision.err().or(question.error);
        plan::respond(attempt.sidecar, info, question, attempt.message, attempt.limits).await
    }
}

impl<'a> Attempt<'a> {
    fn wanted(&self) -> &WantedAttributes {
        self.revision.map_or(WantedAttributes::none(), |revision| &revision.wanted)
    }

    fn question(&self, kind: RequestKind) -> Result<Question<'a>, RequestError> {
        Ok(read::question(self.message, kind, self.wanted())?)
    }

    fn id_of(&self, question: &Question<'a>) -> &'a str {
        if question.id.is_empty() { self.request_id } else { question.id }
    }

    async fn decide(
        &self,
        questions: &[Question<'a>],
        mut respond: impl FnMut(v1::AuthorizeResponse),
    ) -> Result<(), Failure> {
        let Self { sidecar, revision, ref info, limits, .. } = *self;
        let items = questions.iter().map(|question| Item {
            request: &question.request,
            request_id: self.id_of(question),
            error: question.error,
        });
        let records = match sidecar.decide_all(info, revision, items, Stop::OnInvalid, limits).await
        {
            Ok(records) => records,
            Err(BatchError::TooLong) => return Err(TooLong::default().into()),
            Err(BatchError::Invalid { position, error }) => {
                return Err(self.refuse(questions, position, error).await);
            }
        };
        let engine = &revision?.engine;
        let mut budget = Budget::default();
        for (DecisionRecord { request, decision, .. }, question) in
            records.into_iter().zip(questions)
        {
            let mut trace = None;
            if question.explain {
                trace =
                    guarded(|| Ok(engine.explain(request, &decision, info.time, &mut budget))).ok();
            }
            respond(v1::AuthorizeResponse {
                trace: trace.as_ref().and_then(convert::to_struct),
                ..convert::response(decision, engine.revision())
            });
        }
        Ok(())
    }

    /// One request that is invalid fails its whole call.
    async fn refuse(
        &self,
        questions: &[Question<'a>],
        position: usize,
        error: RequestError,
    ) -> Failure {
        if let Some(question) = questions.get(position) {
            self.sidecar
                .record_error(&self.info, &question.request, self.id_of(question), error)
                .await;
        }
        let is_one_of_many = questions.len() > 1 && error.cause == Cause::InvalidRequest;
        let place = if is_one_of_many { format!("requests[{position}]: ") } else { String::new() };
        Failure::Refused(status::for_cause(error.cause, place + error.reason))
    }
}
