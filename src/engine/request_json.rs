//! A request from JSON in the shape of a test's request, as the decision log writes it.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::request::{Entity, Request};

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub struct RequestJson {
    #[serde(deserialize_with = "entity")]
    subject: Entity,
    action: String,
    #[serde(deserialize_with = "entity")]
    resource: Entity,
    tenant: String,
    environment: Map<String, Value>,
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct EntityJson {
    id: String,
    #[serde(rename = "type")]
    kind: String,
    roles: Vec<String>,
    attributes: Map<String, Value>,
}

fn entity<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Entity, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::String(id) => Ok(id.into()),
        other => {
            let EntityJson { id, kind, roles, attributes } =
                EntityJson::deserialize(other).map_err(serde::de::Error::custom)?;
            Ok(Entity { id, kind, roles, attributes: attributes.into_iter().collect() })
        }
    }
}

impl From<RequestJson> for Request {
    fn from(RequestJson { subject, action, resource, tenant, environment }: RequestJson) -> Self {
        Self { subject, action, resource, tenant, environment: environment.into_iter().collect() }
    }
}
