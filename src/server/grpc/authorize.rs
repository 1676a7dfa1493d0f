//! The door for apps: `veto.v1.AuthorizationService`.

use std::sync::Arc;

use tonic::metadata::MetadataMap;
use tonic::{Response, Status};

use crate::base::limits::BATCH_ITEMS;
use crate::engine::Call;
use crate::engine::decision::{Cause, RequestError};
use crate::engine::request::Request;
use crate::observe::Door;
use crate::observe::record::{CallInfo, DecisionRecord};
use crate::proto::v1::authorization_service_server::AuthorizationService;
use crate::proto::{convert, v1};
use crate::server::batch::{InvalidItem, Item, Stop};
use crate::server::sidecar::{Sidecar, guarded};

pub struct Authorize(pub Arc<Sidecar>);

struct Question {
    request: Request,
    id: String,
    explain: bool,
}

impl From<v1::AuthorizeRequest> for Question {
    fn from(wire: v1::AuthorizeRequest) -> Self {
        let request = convert::request(
            wire.subject,
            wire.action,
            wire.resource,
            wire.tenant,
            wire.environment,
        );
        Self { request, id: wire.request_id, explain: wire.explain }
    }
}

fn header<'a>(metadata: &'a MetadataMap, name: &'static str) -> &'a str {
    metadata.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

fn status(cause: Cause, message: String) -> Status {
    match cause {
        Cause::NoPolicy => Status::unavailable(message),
        Cause::InternalError => Status::internal(message),
        _ => Status::invalid_argument(message),
    }
}

impl Authorize {
    async fn answer(
        &self,
        metadata: &MetadataMap,
        questions: &[Question],
        mut respond: impl FnMut(v1::AuthorizeResponse),
    ) -> Result<(), Status> {
        let current = self.0.current.get();
        let revision = current.as_deref();
        let info = CallInfo::new(
            Door::Authorize,
            revision.map(|it| &it.engine),
            header(metadata, "traceparent"),
        );
        let items = || {
            questions.iter().map(|Question { request, id, .. }| {
                let request_id = if id.is_empty() { header(metadata, "x-request-id") } else { id };
                Item { request, request_id, error: None }
            })
        };
        let records = match self.0.decide_all(&info, revision, items(), Stop::OnInvalid).await {
            Ok(records) => records,
            Err(InvalidItem { position, error }) => {
                if let Some(item) = items().nth(position) {
                    self.0.record_error(&info, item.request, item.request_id, error).await;
                }
                let is_one_of_many = questions.len() > 1 && error.cause == Cause::InvalidRequest;
                let place =
                    if is_one_of_many { format!("requests[{position}]: ") } else { String::new() };
                return Err(status(error.cause, place + error.reason));
            }
        };
        let engine =
            &revision.ok_or_else(|| Status::unavailable(RequestError::NO_POLICY.reason))?.engine;
        let budget = &mut Default::default();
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
}

#[tonic::async_trait]
impl AuthorizationService for Authorize {
    async fn authorize(
        &self,
        call: tonic::Request<v1::AuthorizeRequest>,
    ) -> Result<Response<v1::AuthorizeResponse>, Status> {
        let (metadata, _, wire) = call.into_parts();
        let mut answer = v1::AuthorizeResponse::default();
        self.answer(&metadata, &[wire.into()], |response| answer = response).await?;
        Ok(Response::new(answer))
    }

    async fn authorize_batch(
        &self,
        call: tonic::Request<v1::AuthorizeBatchRequest>,
    ) -> Result<Response<v1::AuthorizeBatchResponse>, Status> {
        let (metadata, _, wire) = call.into_parts();
        let questions: Vec<_> = wire.requests.into_iter().map(Question::from).collect();
        let mut responses = Vec::with_capacity(questions.len());
        self.answer(&metadata, &questions, |response| responses.push(response)).await?;
        Ok(Response::new(v1::AuthorizeBatchResponse { responses }))
    }

    /// A list grants nothing by itself, so only a refusal is logged.
    async fn list_actions(
        &self,
        call: tonic::Request<v1::ListActionsRequest>,
    ) -> Result<Response<v1::ListActionsResponse>, Status> {
        let (metadata, _, wire) = call.into_parts();
        let current = self.0.current.get();
        let info = CallInfo::new(
            Door::Authorize,
            current.as_deref().map(|it| &it.engine),
            header(&metadata, "traceparent"),
        );
        let request = convert::request(
            wire.subject,
            String::new(),
            wire.resource,
            wire.tenant,
            wire.environment,
        );
        let listed = guarded(|| {
            let engine = &current.as_ref().ok_or(RequestError::NO_POLICY)?.engine;
            let candidates = match wire.candidates.len() {
                0 => &engine.literal_actions,
                1..=BATCH_ITEMS => &wire.candidates,
                _ => {
                    return Err(RequestError::invalid(
                        "there are more candidates than the limit of 1,000",
                    ));
                }
            };
            let actions = engine.allowed_actions(&request, candidates, &mut Call::at(info.time))?;
            Ok(v1::ListActionsResponse {
                actions: actions.into_iter().map(str::to_owned).collect(),
                revision: engine.revision().to_owned(),
            })
        });
        if let Err(error) = listed {
            self.0.record_error(&info, &Request::default(), &wire.request_id, error).await;
        }
        listed.map(Response::new).map_err(|error| status(error.cause, error.reason.to_owned()))
    }
}
