//! The check behind all the proxy doors.

use jiff::Timestamp;

use super::revision::Revision;
use super::sidecar::{Sidecar, guarded};
use crate::engine::decision::{Decision, RequestError};
use crate::engine::request::Request;
use crate::observe::Door;
use crate::observe::record::{CallInfo, DecisionRecord};

use crate::proxy::answer::{DeniedResponse, upstream_headers};
use crate::proxy::check::Checked;

use crate::proxy::request::ProxiedRequest;

pub struct Answered<'r> {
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
    ) -> Answered<'r> {
        let mut info =
            CallInfo::new(door, revision.map(|it| &it.engine), proxied.headers.text("traceparent"));
        info.proxied = Some(proxied);
        let (mut request, now) = (Request::default(), info.time);
        let mut checked = attempt(revision, proxied, now, &mut request);
        // A token whose key is unknown gets a second try, once its key set has had a moment to refresh.
        let mut key_sets = revision.into_iter().flat_map(|revision| revision.tokens.key_sets());
        let stale_source = checked.identity_error.as_ref().and_then(|it| it.stale_source);
        if let Some((_, stale)) = stale_source.and_then(|at| key_sets.find(|it| it.0 == at)) {
            Box::pin(stale.demand_refresh()).await;
            checked = attempt(revision, proxied, now, &mut request);
        }

        let Checked { decision, identity_error } = checked;
        info.identity_error = identity_error.as_ref();
        let enforced = !(self.recording.dry_run && decision.cause().is_denial_by_rules());
        let mut records = [DecisionRecord {
            request: &request,
            request_id: proxied.headers.text("x-request-id"),
            decision,
            enforced,
        }];
        self.record(&info, &mut records).await;
        let [DecisionRecord { decision, .. }] = records;
        let can_sign_in = request.subject.id.is_empty()
            && revision.is_some_and(|it| {
                it.engine.policy.proxy.identity.iter().any(|it| it.claims().is_some())
            });
        let answer = if decision.allowed() || !enforced {
            Ok(upstream_headers(request))
        } else {
            Err(DeniedResponse::new(&decision, can_sign_in))
        };
        Answered { decision, answer }
    }
}

fn attempt<'r>(
    revision: Option<&'r Revision>,
    proxied: &ProxiedRequest<'_>,
    now: Timestamp,
    request: &mut Request,
) -> Checked<'r> {
    let check = || match revision {
        Some(revision) => Ok(revision.checker().check(proxied, now, request)),
        None => proxied
            .fill(request, &Default::default(), &Default::default())
            .and(Err(RequestError::NO_POLICY)),
    };
    guarded(check).unwrap_or_else(Checked::from)
}
