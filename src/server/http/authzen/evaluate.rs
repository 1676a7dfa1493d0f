//! AuthZEN's evaluation and batch.

use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::json::{self, Json};
use super::read::{self, Parts};
use crate::base::limits::{BATCH_ITEMS, MESSAGE_BYTES};
use crate::engine::decision::{Cause, Decision, RequestError};
use crate::engine::request::Request;
use crate::observe::record::{CallInfo, DecisionRecord};
use crate::server::batch::{BatchError, Item, Records, Stop};
use crate::server::net::offload::{AttemptLimits, Failure, TooLong};
use crate::server::revision::Revision;
use crate::server::sidecar::Sidecar;

type Object = serde_json::Map<String, Value>;

pub struct Exchange<'a> {
    pub sidecar: &'a Sidecar,
    pub revision: &'a Revision,
    pub info: &'a CallInfo<'a>,
    pub request_id: &'a str,
    pub limits: AttemptLimits,
}

impl Exchange<'_> {
    pub async fn single(&self, body: Json<'_>) -> Result<Value, Failure> {
        let request = read::request(read::parts(body)?, None, &self.revision.wanted)?;
        let item = Item { request: &request, request_id: self.request_id, error: None };
        let records = self.decide([item].into_iter(), Stop::OnInvalid).await?;
        let record = records.first().ok_or(RequestError::internal("Veto failed while deciding"))?;
        Ok(answer(&record.decision, self.revision.engine.revision()))
    }

    async fn decide<'a>(
        &self,
        items: impl ExactSizeIterator<Item = Item<'a>>,
        stop: Stop,
    ) -> Result<Records<'a, '_>, Failure> {
        let decided =
            self.sidecar.decide_all(self.info, Ok(self.revision), items, stop, self.limits).await;
        decided.map_err(|halt| match halt {
            BatchError::Invalid { error, .. } => error.into(),
            BatchError::TooLong => TooLong::default().into(),
        })
    }

    pub async fn batch(&self, body: Json<'_>) -> Result<Value, Failure> {
        let [options, items] = json::pick(body, ["options", "evaluations"]).unwrap_or_default();
        let stop = stop(options)?;
        let items = json::items(items, BATCH_ITEMS)
            .ok_or(RequestError::invalid("`evaluations` must be a list"))?;
        if items.is_empty() {
            return self.single(body).await;
        }
        let read = |parts: Result<_, _>| read::request(parts?, None, &self.revision.wanted);
        let requests: Vec<_> =
            self.with_defaults(&items, read::parts(body)?)?.into_iter().map(read).collect();
        let nothing = Request::default();
        let items: Vec<_> = requests
            .iter()
            .map(|request| Item {
                request: request.as_ref().unwrap_or(&nothing),
                request_id: self.request_id,
                error: request.as_ref().err().copied(),
            })
            .collect();
        let records = self.decide(items.into_iter(), stop).await?;
        // Clients compare items exactly, so only one that is bad or past a limit says more than its
        // decision.
        let item = |DecisionRecord { decision, .. }: &DecisionRecord<'_, '_>| match decision.cause()
        {
            Cause::InvalidRequest => {
                let error = json!({"status": 400, "message": decision.reason()});
                json!({"decision": false, "context": {"error": error}})
            }
            Cause::ConditionError if decision.error_reason.is_some() => {
                answer(decision, self.revision.engine.revision())
            }
            _ => json!({"decision": decision.allowed()}),
        };
        Ok(json!({"evaluations": records.iter().map(item).collect::<Vec<_>>()}))
    }

    /// An item's own part replaces the default whole.
    fn with_defaults<'j>(
        &self,
        items: &[&'j RawValue],
        defaults: Parts<'j>,
    ) -> Result<Vec<Result<Parts<'j>, RequestError>>, Failure> {
        let refuse = |reason| Err(RequestError::invalid(reason).into());
        if items.len() > BATCH_ITEMS {
            return refuse("the batch has more evaluations than the limit of 1,000");
        }
        if defaults.iter().any(|default| default.is_some() && !json::is_object(*default)) {
            return refuse("`subject`, `action`, `resource` and `context` must be objects");
        }
        let sizes = defaults.map(|default| default.map_or(0, json::compact_length));
        let (mut complete, mut copied): (Vec<_>, _) =
            (items.iter().map(|item| read::parts(Some(item))).collect(), 0);
        for parts in complete.iter_mut().flatten() {
            for ((part, default), size) in parts.iter_mut().zip(defaults).zip(sizes) {
                if part.is_none() {
                    (*part, copied) = (default, copied + size);
                }
            }
        }
        if copied > MESSAGE_BYTES {
            return refuse(
                "with its defaults written out, the batch is larger than the limit of 4 MiB",
            );
        }
        let own: usize = items.iter().map(|item| item.get().len()).sum();
        self.limits.require_bytes(MESSAGE_BYTES.min(own + copied))?;
        Ok(complete)
    }
}

fn stop(options: Json<'_>) -> Result<Stop, RequestError> {
    let [semantic] =
        read::fields(options, ["evaluations_semantic"], "`options` must be an object")?;
    match semantic.map(|_| json::parse::<String>(semantic)).as_ref().map(Option::as_deref) {
        None | Some(Some("execute_all")) => Ok(Stop::Never),
        Some(Some("deny_on_first_deny")) => Ok(Stop::AfterDeny),
        Some(Some("permit_on_first_permit")) => Ok(Stop::AfterAllow),
        Some(_) => Err(RequestError::invalid(
            "`evaluations_semantic` must be execute_all, deny_on_first_deny or permit_on_first_permit",
        )),
    }
}

/// A plain allow is its decision alone. `context` comes with a denial, or where there is more to say.
fn answer(decision: &Decision<'_>, revision: &str) -> Value {
    let metadata: Object =
        decision.metadata().map(|(key, value)| (key.to_owned(), value.into())).collect();
    let optional = [
        ("reason", Some(decision.reason()).filter(|reason| !reason.is_empty()).map(Value::from)),
        ("metadata", (!metadata.is_empty()).then(|| metadata.into())),
        ("missing_attributes", (!decision.missing.is_empty()).then(|| json!(decision.missing))),
        ("dry_run", decision.dry_run().map(|flip| json!(flip))),
    ];
    if decision.allowed() && optional.iter().all(|(_, value)| value.is_none()) {
        return json!({"decision": true});
    }
    let always = [
        ("cause", Some(decision.cause().name().into())),
        ("rule_id", decision.rule_id().map(Value::from)),
        ("revision", Some(revision.into())),
    ];
    let context: Object = always
        .into_iter()
        .chain(optional)
        .filter_map(|(key, value)| Some((key.to_owned(), value?)))
        .collect();
    json!({"decision": decision.allowed(), "context": context})
}
