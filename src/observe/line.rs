//! One line of the decision log.

use std::borrow::Cow;

use jiff::Timestamp;
use serde::{Serialize, Serializer};

use super::environment::loggable;
use super::record::{CallInfo, DecisionRecord, PlanRecord};
use super::redact::Redaction;
use crate::base::host;
use crate::base::text::shorten;
use crate::base::value::Attributes;
use crate::engine::Engine;
use crate::engine::decision::DryRun;
use crate::engine::name::{self, PATH_TYPE};
use crate::engine::path::{redact_parameters, split_query};
use crate::engine::request::{Entity, Request};
use crate::proxy::token_details::TokenDetails;

#[derive(Serialize)]
struct Line<'a> {
    #[serde(serialize_with = "in_microseconds")]
    time: Timestamp,
    door: &'static str,
    request_id: Option<Cow<'a, str>>,
    trace_id: Option<&'a str>,
    revision: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    commit: Option<&'a str>,
    allowed: bool,
    cause: &'static str,
    rule_id: Option<&'a str>,
    reason: Option<&'a str>,
    audit_rules: Vec<&'a str>,
    dry_run: Option<DryRun<'a>>,
    ip: Option<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    host: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<RefusedToken<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    plan: Option<PlanRecord>,
    request: LoggedRequest<'a>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    missing_attributes: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    redacted: smallvec::SmallVec<[Cow<'static, str>; 3]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    enforced: Option<bool>,
}

#[derive(Serialize)]
struct RefusedToken<'a> {
    error: &'a str,
    #[serde(flatten)]
    details: Option<&'a TokenDetails>,
}

#[derive(Serialize)]
struct LoggedRequest<'a> {
    subject: LoggedEntity<'a>,
    action: &'a str,
    resource: LoggedEntity<'a>,
    #[serde(skip_serializing_if = "str::is_empty")]
    tenant: &'a str,
    #[serde(skip_serializing_if = "Attributes::is_empty")]
    environment: Attributes,
}

#[derive(Serialize)]
struct LoggedEntity<'a> {
    #[serde(rename = "type", skip_serializing_if = "str::is_empty")]
    kind: &'a str,
    id: Cow<'a, str>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    roles: &'a [String],
    #[serde(skip_serializing_if = "Attributes::is_empty")]
    attributes: Attributes,
}

fn in_microseconds<S: Serializer>(time: &Timestamp, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{time:.6}"))
}

fn non_empty(text: &str) -> Option<&str> {
    (!text.is_empty()).then_some(text)
}

/// The second field of a W3C `traceparent`, if the header is well formed.
fn trace_id(traceparent: &str) -> Option<&str> {
    let mut fields = traceparent.split('-');
    let mut field = |length| {
        fields.next().filter(|text| {
            text.len() == length
                && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
        })
    };
    let version = field(2)?;
    let id = field(32)?;
    let parent = field(16)?;
    let _flags = field(2)?;
    let is_zero = |text: &str| text.bytes().all(|byte| byte == b'0');
    // Only a later version may add fields.
    let is_valid = version != "ff" && (version != "00" || fields.next().is_none());
    (is_valid && !is_zero(id) && !is_zero(parent)).then_some(id)
}

pub fn write(
    info: &CallInfo<'_>,
    record: &DecisionRecord<'_, '_>,
    redaction: &Redaction,
    out: &mut Vec<u8>,
) {
    let DecisionRecord { request, decision, .. } = record;
    let mut redacted = smallvec::SmallVec::new();
    let mut keep = |root: &'static str, attributes: &Attributes, may_be_unbuilt: bool| {
        if redaction.attributes {
            let mut withheld = Vec::new();
            let kept = redaction.keep(root, attributes, &mut withheld);
            redacted.extend(withheld.into_iter().map(Cow::Owned));
            return kept;
        }
        // A proxied request is given only the attributes that the policy reads. So even if its map
        // is empty, the original request may have had attributes.
        if may_be_unbuilt || !attributes.is_empty() {
            redacted.push(Cow::Borrowed(root));
        }
        Attributes::new()
    };
    let is_proxied = info.proxied.is_some();
    let environment = info
        .engine
        .filter(|_| is_proxied && redaction.attributes)
        .map(|it| loggable(&request.environment, it));
    let mut logged = LoggedRequest {
        subject: entity(
            &request.subject,
            keep(
                "subject",
                &request.subject.attributes,
                is_proxied && !request.subject.id.is_empty(),
            ),
        ),
        action: &request.action,
        resource: entity(&request.resource, keep("resource", &request.resource.attributes, false)),
        tenant: &request.tenant,
        environment: keep(
            "environment",
            environment.as_ref().unwrap_or(&request.environment),
            is_proxied,
        ),
    };
    if name::parts(&request.resource).0 == PATH_TYPE {
        logged.resource.id = redact_parameters(split_query(&request.resource.id).0);
    }

    let line = Line {
        time: info.time,
        door: info.door.name(),
        request_id: non_empty(record.request_id).map(|id| shorten(id, 256)),
        trace_id: trace_id(info.traceparent),
        revision: info.engine.map(Engine::revision),
        commit: info.commit,
        allowed: decision.allowed(),
        cause: decision.cause().name(),
        rule_id: decision.rule_id(),
        reason: non_empty(decision.reason()),
        audit_rules: decision.audited.iter().map(|rule| rule.id()).collect(),
        dry_run: decision.dry_run(),
        ip: ip(info, request).filter(|_| !redaction.is_masked("environment.ip")),
        host: host(info, request).filter(|_| !redaction.is_masked("environment.host")),
        token: info
            .identity_error
            .map(|it| RefusedToken { error: it.error.reason, details: it.details.as_deref() }),
        plan: info.plan.filter(|_| decision.error_reason.is_none()),
        request: logged,
        missing_attributes: decision.missing_attributes(),
        redacted,
        enforced: (!record.enforced).then_some(false),
    };
    // Writing to memory cannot fail, and every key is a string.
    let _ = serde_json::to_writer(&mut *out, &line);
    out.push(b'\n');
}

fn ip<'a>(info: &CallInfo<'_>, request: &'a Request) -> Option<Cow<'a, str>> {
    let Some(proxied) = info.proxied else {
        let sent = request.environment.get("ip")?.as_str()?;
        return sent.parse::<std::net::IpAddr>().is_ok().then_some(sent.into());
    };
    let trusted = info.engine.and_then(|engine| engine.policy().proxy.trusted.as_ref());
    Some(proxied.client_address(trusted)?.to_string().into())
}

fn host(info: &CallInfo<'_>, request: &Request) -> Option<String> {
    let Some(proxied) = info.proxied else {
        // In the app's own spelling, since that is what conditions saw.
        let sent = request.environment.get("host")?.as_str()?;
        return host::normalise(sent).map(|_| sent.to_owned());
    };
    host::normalise(proxied.host?)
}

fn entity(entity: &Entity, attributes: Attributes) -> LoggedEntity<'_> {
    LoggedEntity {
        kind: &entity.kind,
        id: Cow::Borrowed(&entity.id),
        roles: &entity.roles,
        attributes,
    }
}
