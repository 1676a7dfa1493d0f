//! Wire messages to the engine's types, and back.

use prost_types::value::Kind;
use prost_types::{ListValue, NullValue, Struct};

use super::v1;
use crate::base::value::{Attributes, Value};
use crate::engine::decision::{Cause, Decision};
use crate::engine::request::Request;

pub fn attributes(fields: Struct) -> Attributes {
    fields.fields.into_iter().map(|(name, field)| (name, value(field))).collect()
}

fn value(wire: prost_types::Value) -> Value {
    match wire.kind {
        None | Some(Kind::NullValue(_)) => Value::Null,
        Some(Kind::BoolValue(flag)) => Value::Bool(flag),
        Some(Kind::NumberValue(number)) => Value::Number(number),
        Some(Kind::StringValue(text)) => Value::String(text),
        Some(Kind::ListValue(list)) => Value::List(list.values.into_iter().map(value).collect()),
        Some(Kind::StructValue(fields)) => Value::Map(attributes(fields)),
    }
}

/// For the `attributes` and `environment` fields of the generated messages.
impl From<Attributes> for Struct {
    fn from(attributes: Attributes) -> Self {
        wire_struct(&attributes)
    }
}

fn wire_struct(attributes: &Attributes) -> Struct {
    Struct {
        fields: attributes
            .iter()
            .map(|(name, value)| (name.to_owned(), wire_value(value)))
            .collect(),
    }
}

pub fn wire_value(value: &Value) -> prost_types::Value {
    let kind = match value {
        Value::Null | Value::Unreadable(_) => Kind::NullValue(NullValue::NullValue.into()),
        Value::Shared(value) => return wire_value(value),
        Value::Bool(flag) => Kind::BoolValue(*flag),
        Value::Number(number) => Kind::NumberValue(*number),
        Value::String(text) => Kind::StringValue(text.clone()),
        Value::List(items) => {
            Kind::ListValue(ListValue { values: items.iter().map(wire_value).collect() })
        }
        Value::Map(map) => Kind::StructValue(wire_struct(map)),
    };
    prost_types::Value { kind: Some(kind) }
}

/// Lets a client build its requests with [`Request`]'s methods.
impl From<Request> for v1::AuthorizeRequest {
    fn from(Request { subject, action, resource, tenant, environment }: Request) -> Self {
        let given = |attributes: Attributes| (!attributes.is_empty()).then(|| attributes.into());
        Self {
            subject: Some(v1::Subject {
                id: subject.id,
                r#type: subject.kind,
                roles: subject.roles,
                attributes: given(subject.attributes),
            }),
            action,
            resource: Some(v1::Resource {
                id: resource.id,
                r#type: resource.kind,
                roles: resource.roles,
                attributes: given(resource.attributes),
            }),
            tenant,
            environment: given(environment),
            ..Self::default()
        }
    }
}

/// What `read` has to agree with. The server does not use it, as it builds every attribute.
#[cfg(any(test, fuzzing))]
pub fn request(wire: v1::AuthorizeRequest) -> Request {
    let entity = |id, kind, roles, fields: Option<Struct>| crate::engine::request::Entity {
        id,
        kind,
        roles,
        attributes: attributes(fields.unwrap_or_default()),
    };
    let subject = wire.subject.unwrap_or_default();
    let resource = wire.resource.unwrap_or_default();
    Request {
        subject: entity(subject.id, subject.r#type, subject.roles, subject.attributes),
        action: wire.action,
        resource: entity(resource.id, resource.r#type, resource.roles, resource.attributes),
        tenant: wire.tenant,
        environment: attributes(wire.environment.unwrap_or_default()),
    }
}

pub fn response(decision: Decision<'_>, revision: &str) -> v1::AuthorizeResponse {
    let cause = match decision.cause() {
        Cause::AllowRule => v1::Cause::AllowRule,
        Cause::DenyRule => v1::Cause::DenyRule,
        Cause::NoMatch => v1::Cause::NoMatch,
        Cause::ConditionError => v1::Cause::ConditionError,
        Cause::AmbiguousPath => v1::Cause::AmbiguousPath,
        Cause::InvalidRequest => v1::Cause::InvalidRequest,
        Cause::InvalidToken => v1::Cause::InvalidToken,
        Cause::NoPolicy => v1::Cause::NoPolicy,
        Cause::InternalError => v1::Cause::InternalError,
    };
    v1::AuthorizeResponse {
        allowed: decision.allowed(),
        cause: cause.into(),
        rule_id: decision.rule_id().unwrap_or_default().to_owned(),
        reason: decision.reason().to_owned(),
        metadata: decision
            .metadata()
            .map(|(key, value)| (key.to_owned(), value.to_owned()))
            .collect(),
        revision: revision.to_owned(),
        dry_run: decision
            .dry_run()
            .map(|flip| v1::DryRun { allowed: flip.allowed, rule_id: flip.rule_id.to_owned() }),
        missing_attributes: decision.missing,
        trace: None,
    }
}

pub fn to_struct(data: &impl serde::Serialize) -> Option<Struct> {
    match serde_json::to_value(data).ok()?.into() {
        Value::Map(map) => Some(map.into()),
        _ => None,
    }
}

pub fn from_struct<T: serde::de::DeserializeOwned>(fields: Struct) -> Option<T> {
    serde_json::from_value(serde_json::to_value(attributes(fields)).ok()?).ok()
}
