//! The check behind all the proxy doors.

use super::sidecar::{Arrival, Revision, Sidecar, decide, guarded};
use crate::engine::Call;
use crate::engine::decision::{Decision, RequestError};
use crate::observe::Door;
use crate::observe::line::DecisionRecord;
use crate::proxy::answer::{DeniedResponse, upstream_headers};
use crate::proxy::claims::Caller;
use crate::proxy::{NeededAttributes, ProxiedRequest};

pub struct Checked<'r> {
    pub decision: Decision<'r>,
    /// The headers for upstream, or what to tell the client.
    pub answer: Result<[(&'static str, String); 2], DeniedResponse>,
}

impl Sidecar {
    pub async fn check<'r>(
        &self,
        door: Door,
        revision: Option<&'r Revision>,
        proxied: &ProxiedRequest<'_>,
    ) -> Checked<'r> {
        let mut arrival = Arrival::new(door, revision, proxied.headers.text("traceparent"));
        arrival.origin.ip = proxied.ip;
        let nothing = NeededAttributes::default();
        let needed = revision.map_or(&nothing, |revision| &revision.identifier.needed);
        let (mut request, mut checked) = guarded(|| Ok(proxied.request(needed)))
            .unwrap_or_else(|error| (Default::default(), Err(error)));
        if let (Ok(()), Some(revision)) = (checked, revision) {
            checked = identify(revision, proxied, arrival.origin.time)
                .await
                .map(|caller| (request.subject, request.tenant) = (caller.subject, caller.tenant));
        }
        let decision = checked.map_or_else(Decision::from, |()| {
            decide(revision, &request, &mut Call::at(arrival.origin.time))
        });

        let enforced = !(self.recording.dry_run && decision.cause().is_denial_by_rules());
        let mut records = [DecisionRecord {
            request: &request,
            request_id: proxied.headers.text("x-request-id"),
            decision,
            enforced,
        }];
        self.record(&arrival, &mut records).await;
        let [DecisionRecord { decision, .. }] = records;
        let can_sign_in = request.subject.id.is_empty()
            && revision.is_some_and(|revision| revision.identifier.takes_tokens());
        let answer = if decision.allowed() || !enforced {
            Ok(upstream_headers(request))
        } else {
            Err(DeniedResponse::new(&decision, can_sign_in))
        };
        Checked { decision, answer }
    }
}

/// A token whose key is unknown gets a second try, after its key set has had a moment to refresh.
async fn identify(
    revision: &Revision,
    proxied: &ProxiedRequest<'_>,
    now: jiff::Timestamp,
) -> Result<Caller, RequestError> {
    let attempt = || guarded(|| Ok(revision.identifier.identify(proxied, now)));
    match attempt()? {
        Ok(caller) => Ok(caller),
        Err(error) => {
            Box::pin(error.stale.ok_or(error.error)?.demand_refresh()).await;
            attempt()?.map_err(|error| error.error)
        }
    }
}
