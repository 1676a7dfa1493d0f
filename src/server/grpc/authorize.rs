//! The door for apps: `veto.v1.AuthorizationService`.

use std::sync::Arc;

use http::request::Parts;
use http::{HeaderValue, Response};
use hyper::body::Incoming;
use tonic::Status;
use tonic::body::Body;

use super::frame::{self, Reply, status};
use super::plan;
use crate::base::budget::Budget;
use crate::base::limits::BATCH_ITEMS;
use crate::engine::decision::{Cause, RequestError};
use crate::engine::request::Request;
use crate::engine::wanted::WantedAttributes;
use crate::observe::Door;
use crate::observe::record::{CallInfo, DecisionRecord};
use crate::proto::read::{self, Question, RequestKind};
use crate::proto::{convert, v1};
use crate::server::batch::{Halt, Item, Stop};
use crate::server::net::intake::{self, BUSY, Framing, Sender, TOO_LARGE};
use crate::server::net::offload::{self, Allowance, Job, TooLong};
use crate::server::revision::Revision;
use crate::server::sidecar::{Sidecar, guarded};

#[derive(Clone, Copy)]
enum Method {
    Authorize,
    AuthorizeBatch,
    ListActions,
    Plan,
}

struct Rpc {
    sidecar: Arc<Sidecar>,
    method: Method,
    head: Parts,
}

type Failure = offload::Failure<Status>;

impl From<RequestError> for Failure {
    fn from(error: RequestError) -> Self {
        Self::Refused(status(error.cause, error.reason))
    }
}

pub async fn handle(sidecar: Arc<Sidecar>, request: http::Request<Incoming>) -> Response<Body> {
    let (head, body) = request.into_parts();
    let method = match head.uri.path().rsplit('/').next() {
        Some("Authorize") => Method::Authorize,
        Some("AuthorizeBatch") => Method::AuthorizeBatch,
        Some("ListActions") => Method::ListActions,
        Some("Plan") => Method::Plan,
        _ => return Status::unimplemented("the service has no such method").into_http(),
    };
    let answered = match intake::read(&head, body, Sender::App, Framing::Grpc).await {
        Ok(_) if head.headers.get("grpc-encoding").is_some_and(|it| it != "identity") => {
            let mut response = Status::unimplemented("compression is not supported").into_http();
            response
                .headers_mut()
                .insert("grpc-accept-encoding", HeaderValue::from_static("identity"));
            return response;
        }
        Ok(message) => offload::answer(Rpc { sidecar, method, head }, message).await,
        Err(error) => Err(error),
    };
    answered.unwrap_or_else(|error| {
        let status = match error {
            TOO_LARGE => Status::out_of_range,
            BUSY => Status::resource_exhausted,
            RequestError { cause: Cause::InternalError, .. } => Status::internal,
            _ => Status::deadline_exceeded,
        };
        status(error.reason).into_http()
    })
}

impl Job for Rpc {
    type Answer = Response<Body>;

    fn head(&self) -> &Parts {
        &self.head
    }

    async fn attempt(&self, body: &[u8], allowance: Allowance) -> Result<Self::Answer, TooLong> {
        let Some(message) = frame::message(body) else {
            return Ok(
                Status::internal("the body is not one uncompressed gRPC message").into_http()
            );
        };
        let current = self.sidecar.current.get();
        let revision = current.as_deref();
        let info = CallInfo::new(
            Door::Authorize,
            revision.map(|it| &it.engine),
            self.header("traceparent"),
        );
        match (Attempt { rpc: self, revision, info, allowance }).respond(message).await {
            Ok(response) => Ok(response),
            Err(Failure::Refused(status)) => Ok(status.into_http()),
            Err(Failure::TooLong(needs)) => Err(needs),
        }
    }
}

impl Rpc {
    fn header(&self, name: &'static str) -> &str {
        self.head.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
    }
}

struct Attempt<'a> {
    rpc: &'a Rpc,
    revision: Option<&'a Revision>,
    info: CallInfo<'a>,
    allowance: Allowance,
}

impl Attempt<'_> {
    async fn respond(&self, message: &[u8]) -> Result<Response<Body>, Failure> {
        let wanted = match self.revision {
            Some(it) => &it.wanted,
            None => WantedAttributes::none(),
        };
        let one = |shape| read::question(message, shape, wanted).map_err(RequestError::from);
        match self.rpc.method {
            Method::Authorize => {
                let mut answer = v1::AuthorizeResponse::default();
                self.decide(&[one(RequestKind::Authorize)?], |response| answer = response).await?;
                Ok(Reply::of(&answer))
            }
            Method::AuthorizeBatch => {
                let questions = read::batch(message, wanted)?;
                if questions.iter().any(|it| it.explain) {
                    self.allowance.require_thread()?;
                }
                let mut reply = Reply::with_capacity(48 * questions.len());
                self.decide(&questions, |response| reply.push(1, &response)).await?;
                Ok(reply.finish())
            }
            Method::ListActions => {
                Box::pin(self.list_actions(one(RequestKind::ListActions)?)).await
            }
            Method::Plan => {
                let (info, mut question) =
                    (CallInfo { door: Door::Plan, ..self.info }, one(RequestKind::Plan)?);
                if question.id.is_empty() {
                    question.id = self.rpc.header("x-request-id");
                }
                let planned =
                    plan::respond(&self.rpc.sidecar, info, question, message, self.allowance);
                Ok(Reply::of(&Box::pin(planned).await?))
            }
        }
    }

    async fn decide(
        &self,
        questions: &[Question<'_>],
        mut respond: impl FnMut(v1::AuthorizeResponse),
    ) -> Result<(), Failure> {
        let (Self { rpc, revision, info, allowance }, call_id) =
            (self, self.rpc.header("x-request-id"));
        let items = || {
            questions.iter().map(|Question { request, id, error, .. }| Item {
                request,
                request_id: if id.is_empty() { call_id } else { id },
                error: *error,
            })
        };
        let records = match rpc
            .sidecar
            .decide_all(info, *revision, items(), Stop::OnInvalid, *allowance)
            .await
        {
            Ok(records) => records,
            Err(Halt::TooLong) => return Err(TooLong::default().into()),
            Err(Halt::Invalid { position, error }) => {
                if let Some(item) = items().nth(position) {
                    rpc.sidecar.record_error(info, item.request, item.request_id, error).await;
                }
                let is_one_of_many = questions.len() > 1 && error.cause == Cause::InvalidRequest;
                let place =
                    if is_one_of_many { format!("requests[{position}]: ") } else { String::new() };
                return Err(Failure::Refused(status(error.cause, place + error.reason)));
            }
        };
        let (engine, budget) =
            (&revision.ok_or(RequestError::NO_POLICY)?.engine, &mut Budget::default());
        for (DecisionRecord { request, decision, .. }, question) in
            records.into_iter().zip(questions)
        {
            let trace = question
                .explain
                .then(|| guarded(|| Ok(engine.explain(request, &decision, info.time, budget))).ok())
                .flatten();
            respond(v1::AuthorizeResponse {
                trace: trace.as_ref().and_then(convert::to_struct),
                ..convert::response(decision, engine.revision())
            });
        }
        Ok(())
    }

    /// A list grants nothing by itself, so only a refusal is logged.
    async fn list_actions(&self, question: Question<'_>) -> Result<Response<Body>, Failure> {
        let mut call = self.allowance.trial(self.info.time);
        let listed = guarded(|| {
            let engine = &self.revision.ok_or(RequestError::NO_POLICY)?.engine;
            question.error.map_or(Ok(()), Err)?;
            let candidates = match question.candidates.len() {
                0 => &engine.literal_actions,
                1..=BATCH_ITEMS => &question.candidates,
                _ => {
                    return Err(RequestError::invalid(
                        "there are more candidates than the limit of 1,000",
                    ));
                }
            };
            let actions = engine.allowed_actions(&question.request, candidates, &mut call)?;
            Ok(v1::ListActionsResponse {
                actions: actions.into_iter().map(str::to_owned).collect(),
                revision: engine.revision().to_owned(),
            })
        });
        if call.gave_up() {
            return Err(TooLong::default().into());
        }
        if let Err(error) = listed {
            self.rpc
                .sidecar
                .record_error(&self.info, &Request::default(), question.id, error)
                .await;
        }
        Ok(Reply::of(&listed?))
    }
}
