//! What the decision log and the metrics are told of a call.

use std::time::Instant;

use jiff::Timestamp;

use super::Door;
use crate::engine::decision::Decision;
use crate::engine::request::Request;

/// What the decisions of one call have in common.
pub struct CallInfo<'a> {
    pub door: Door,
    pub time: Timestamp,
    pub started: Instant,
    /// Empty while there is no policy.
    pub revision: &'a str,
    pub traceparent: &'a str,
    /// The client's address, where a proxy gave it.
    pub ip: &'a str,
    /// The host as the proxy gave it.
    pub host: Option<&'a str>,
}

impl<'a> CallInfo<'a> {
    /// A call that starts now.
    pub fn new(door: Door, revision: Option<&'a str>, traceparent: &'a str) -> Self {
        let (time, started) = (Timestamp::now(), Instant::now());
        Self {
            door,
            time,
            started,
            revision: revision.unwrap_or_default(),
            traceparent,
            ip: "",
            host: None,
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
