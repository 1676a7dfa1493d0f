//! Deciding and recording the requests of one call from an app, over gRPC or AuthZEN.

use smallvec::SmallVec;

use super::net::offload::AttemptLimits;
use super::revision::InForce;
use super::sidecar::{Sidecar, guarded};

use crate::engine::decision::{Cause, Decision, RequestError};
use crate::engine::request::Request;
use crate::observe::record::{CallInfo, DecisionRecord};

/// One request of a call.
pub struct Item<'a> {
    pub request: &'a Request,
    pub request_id: &'a str,
    /// Why the door could not read it. It is then denied for that reason.
    pub error: Option<RequestError>,
}

/// What ends a batch early.
#[derive(Clone, Copy, PartialEq)]
pub enum Stop {
    Never,
    AfterAllow,
    AfterDeny,
    /// An invalid request fails the whole call, as does having no policy.
    OnInvalid,
}

pub type Records<'a, 'r> = SmallVec<[DecisionRecord<'a, 'r>; 1]>;

/// Why a call has no answers. Nothing has been recorded.
pub enum BatchError {
    /// The request that failed its call under [`Stop::OnInvalid`].
    Invalid {
        position: usize,
        error: RequestError,
    },
    TooLong,
}

impl Sidecar {
    /// Decides the items in order, from one revision, and then logs and counts them.
    pub async fn decide_all<'a, 'r>(
        &self,
        info: &CallInfo<'_>,
        revision: InForce<'r>,
        items: impl ExactSizeIterator<Item = Item<'a>>,
        stop: Stop,
        limits: AttemptLimits,
    ) -> Result<Records<'a, 'r>, BatchError> {
        let mut call = limits.call(info.time, items.len());
        let mut records = Records::with_capacity(items.len());
        for (position, Item { request, request_id, error }) in items.enumerate() {
            let decide = || {
                if let Some(error) = error {
                    return Err(error);
                }
                let engine = &revision?.engine;
                Ok(engine.decide_in(request, &mut call))
            };
            let decision = guarded(decide).unwrap_or_else(Decision::from);
            if call.is_too_long() {
                return Err(BatchError::TooLong);
            }
            let cause = decision.cause();
            if stop == Stop::OnInvalid
                && matches!(cause, Cause::InvalidRequest | Cause::NoPolicy)
                && let Some(reason) = decision.error_reason
            {
                return Err(BatchError::Invalid {
                    position,
                    error: RequestError { cause, reason },
                });
            }
            let is_last =
                stop == if decision.allowed() { Stop::AfterAllow } else { Stop::AfterDeny };
            records.push(DecisionRecord { request, request_id, decision, enforced: true });
            if is_last {
                break;
            }
        }
        self.record(info, &mut records).await;
        Ok(records)
    }
}
