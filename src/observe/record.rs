//! What the decision log and the metrics are told of a call.

use std::time::Instant;

use jiff::Timestamp;

use super::Door;
use crate::engine::Engine;
use crate::engine::decision::Decision;
use crate::engine::request::Request;
use crate::plan::PlanKind;
use crate::proxy::identity::IdentityError;
use crate::proxy::request::ProxiedRequest;

/// What the decisions of one call have in common.
pub struct CallInfo<'a> {
    pub door: Door,
    pub time: Timestamp,
    pub started: Instant,
    /// `None` while there is no policy.
    pub engine: Option<&'a Engine>,
    pub commit: Option<&'a str>,
    pub traceparent: &'a str,
    /// At the proxy doors, what the proxy sent.
    pub proxied: Option<&'a ProxiedRequest<'a>>,
    pub identity_error: Option<&'a IdentityError>,
    pub plan: Option<PlanRecord>,
}

/// What the log says of a plan, beside that it allows some rows or none.
#[derive(Clone, Copy, serde::Serialize)]
pub struct PlanRecord {
    pub kind: PlanKind,
    pub superset: bool,
}

impl<'a> CallInfo<'a> {
    /// A call that starts now.
    pub fn new(door: Door, engine: Option<&'a Engine>, traceparent: &'a str) -> Self {
        let time = Timestamp::now();
        let started = Instant::now();
        Self {
            door,
            time,
            started,
            engine,
            commit: None,
            traceparent,
            proxied: None,
            identity_error: None,
            plan: None,
        }
    }
}

/// One decision, and what it was about.
pub struct DecisionRecord<'a, 'e> {
    pub request: &'a Request,
    pub request_id: &'a str,
    pub decision: Decision<'e>,
    /// False for a denial that `--dry-run` lets through.
    pub enforced: bool,
}
