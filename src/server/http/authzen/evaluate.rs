//! AuthZEN's evaluation and batch.

use serde_json::{Value, json};

use super::read::{self, Object, take, take_object};
use crate::base::limits::{BATCH_ITEMS, MESSAGE_BYTES};
use crate::engine::decision::{Cause, Decision, RequestError};
use crate::engine::request::Request;
use crate::observe::record::{CallInfo, DecisionRecord};
use crate::server::batch::{Item, Records, Stop};
use crate::server::revision::Revision;
use crate::server::sidecar::Sidecar;

const PARTS: [&str; 4] = ["subject", "action", "resource", "context"];

pub struct Exchange<'a> {
    pub sidecar: &'a Sidecar,
    pub revision: &'a Revision,
    pub info: &'a CallInfo<'a>,
    pub request_id: &'a str,
}

impl Exchange<'_> {
    pub async fn single(&self, body: Object) -> Result<Value, RequestError> {
        let request = read::request(body, None)?;
        let item = Item { request: &request, request_id: self.request_id, error: None };
        let records = self.decide([item].into_iter(), Stop::OnInvalid).await?;
        let record = records.first().ok_or(RequestError::internal("Veto failed while deciding"))?;
        Ok(answer(&record.decision, self.revision.engine.revision()))
    }

    async fn decide<'a>(
        &self,
        items: impl ExactSizeIterator<Item = Item<'a>>,
        stop: Stop,
    ) -> Result<Records<'a, '_>, RequestError> {
        let decided = self.sidecar.decide_all(self.info, Some(self.revision), items, stop).await;
        decided.map_err(|invalid| invalid.error)
    }

    pub async fn batch(&self, mut body: Object) -> Result<Value, RequestError> {
        let stop = stop(&mut body)?;
        let items = match take(&mut body, "evaluations") {
            None => Vec::new(),
            Some(Value::Array(items)) => items,
            Some(_) => return Err(RequestError::invalid("`evaluations` must be a list")),
        };
        if items.is_empty() {
            return self.single(body).await;
        }
        let (requests, nothing) = (with_defaults(items, &body)?, Request::default());
        let items: Vec<_> = requests
            .iter()
            .map(|request| Item {
                request: request.as_ref().unwrap_or(&nothing),
                request_id: self.request_id,
                error: request.as_ref().err().copied(),
            })
            .collect();
        let records = self.decide(items.into_iter(), stop).await?;
        // Clients compare items exactly, so only a bad one says more than its decision.
        let item = |DecisionRecord { decision, .. }: &DecisionRecord<'_, '_>| match decision.cause()
        {
            Cause::InvalidRequest => {
                let error = json!({"status": 400, "message": decision.reason()});
                json!({"decision": false, "context": {"error": error}})
            }
            _ => json!({"decision": decision.allowed()}),
        };
        Ok(json!({"evaluations": records.iter().map(item).collect::<Vec<_>>()}))
    }
}

fn stop(body: &mut Object) -> Result<Stop, RequestError> {
    let semantic = take(
        &mut take_object(body, "options", "`options` must be an object")?,
        "evaluations_semantic",
    );
    match semantic.as_ref().map(Value::as_str) {
        None | Some(Some("execute_all")) => Ok(Stop::Never),
        Some(Some("deny_on_first_deny")) => Ok(Stop::AfterDeny),
        Some(Some("permit_on_first_permit")) => Ok(Stop::AfterAllow),
        Some(_) => Err(RequestError::invalid(
            "`evaluations_semantic` must be execute_all, deny_on_first_deny or permit_on_first_permit",
        )),
    }
}

/// An item's own part replaces the default whole.
fn with_defaults(
    items: Vec<Value>,
    defaults: &Object,
) -> Result<Vec<Result<Request, RequestError>>, RequestError> {
    if items.len() > BATCH_ITEMS {
        return Err(RequestError::invalid(
            "the batch has more evaluations than the limit of 1,000",
        ));
    }
    if PARTS
        .iter()
        .filter_map(|part| defaults.get(*part))
        .any(|default| !default.is_object() && !default.is_null())
    {
        return Err(RequestError::invalid(
            "`subject`, `action`, `resource` and `context` must be objects",
        ));
    }
    let lacks = |item: &Value, part: &str| item.get(part).is_none_or(Value::is_null);
    let copied = |part: &&str| {
        defaults.get(*part).map_or(0, |default| {
            default.to_string().len() * items.iter().filter(|item| lacks(item, part)).count()
        })
    };
    if PARTS.iter().map(copied).sum::<usize>() > MESSAGE_BYTES {
        return Err(RequestError::invalid(
            "with its defaults written out, the batch is larger than the limit of 4 MiB",
        ));
    }
    let complete = |item: Value| {
        let inherited: Vec<_> = PARTS
            .iter()
            .filter(|part| lacks(&item, part))
            .filter_map(|part| defaults.get_key_value(*part))
            .collect();
        let Value::Object(mut item) = item else {
            return Err(RequestError::invalid("an evaluation must be an object"));
        };
        item.extend(inherited.into_iter().map(|(part, default)| (part.clone(), default.clone())));
        read::request(item, None)
    };
    Ok(items.into_iter().map(complete).collect())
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
