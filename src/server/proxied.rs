//! The check behind all the proxy doors.

use super::revision::{InForce, call_info};
use super::sidecar::{Sidecar, guarded};
use crate::engine::decision::Decision;
use crate::engine::request::Request;
use crate::engine::wanted::WantedAttributes;
use crate::observe::Door;
use crate::observe::record::DecisionRecord;
use crate::policy::proxy::ProxySettings;
use crate::proxy::answer::DeniedResponse;
use crate::proxy::check::Checked;
use crate::proxy::request::ProxiedRequest;
use crate::proxy::upstream::UpstreamHeaders;

pub struct Answered<'r> {
    pub decision: Decision<'r>,
    pub answer: Result<UpstreamHeaders<'r>, DeniedResponse>,
}

impl Sidecar {
    pub async fn check<'r>(
        &self,
        door: Door,
        revision: InForce<'r>,
        proxied: &ProxiedRequest<'_>,
    ) -> Answered<'r> {
        let mut info = call_info(door, revision, proxied.headers.text("traceparent"));
        let mut request = Request::default();
        let no_settings = ProxySettings::default();
        let mut attempt = || {
            let check = || match revision {
                Ok(it) => {
                    Ok(it.checker(self.recording.dry_run).check(proxied, info.time, &mut request))
                }
                Err(error) => proxied
                    .fill(&mut request, &no_settings, WantedAttributes::none())
                    .and(Err(error)),
            };
            guarded(check).unwrap_or_else(Checked::from)
        };
        let mut checked = attempt();
        // A token whose key is unknown gets a second try, once its key set has had a moment to refresh.
        let stale_source = checked.identity_error.as_ref().and_then(|it| it.stale_source);
        let mut key_sets = revision.into_iter().flat_map(|revision| revision.tokens.key_sets());
        if let Some((_, stale)) = stale_source.and_then(|at| key_sets.find(|it| it.0 == at)) {
            Box::pin(stale.demand_refresh()).await;
            checked = attempt();
        }

        info.proxied = Some(proxied);
        info.identity_error = checked.identity_error.as_ref();
        let enforced = checked.decision.allowed() || checked.upstream.is_none();
        let request_id = proxied.headers.text("x-request-id");
        let mut records = [DecisionRecord {
            request: &request,
            request_id,
            decision: checked.decision,
            enforced,
        }];
        self.record(&info, &mut records).await;
        // Under `--audit-strict`, recording may have turned an allow into a denial.
        let [DecisionRecord { decision, .. }] = records;
        checked.decision = decision;
        let upstream = checked.upstream.take().filter(|_| checked.decision.allowed() || !enforced);
        let settings = revision.map_or(&no_settings, |it| &it.engine.policy().proxy);
        let answer = upstream.ok_or_else(|| DeniedResponse::new(&checked, settings, proxied));
        Answered { decision: checked.decision, answer }
    }
}
