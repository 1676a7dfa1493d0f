//! AuthZEN's JSON to a request. Unknown fields are ignored, and a null is a field left out.

use serde_json::Value;

use crate::base::value::Attributes;
use crate::engine::decision::RequestError;
use crate::engine::request::{Entity, Request};
use crate::engine::search::SearchTarget;

pub type Object = serde_json::Map<String, Value>;

pub fn take(object: &mut Object, key: &str) -> Option<Value> {
    object.remove(key).filter(|value| !value.is_null())
}

/// An optional field that is an object.
pub fn take_object(
    object: &mut Object,
    key: &str,
    fault: &'static str,
) -> Result<Object, RequestError> {
    match take(object, key) {
        None => Ok(Object::new()),
        Some(Value::Object(inner)) => Ok(inner),
        Some(_) => Err(RequestError::invalid(fault)),
    }
}

fn take_text(object: &mut Object, key: &str, fault: &'static str) -> Result<String, RequestError> {
    match take(object, key) {
        Some(Value::String(text)) => Ok(text),
        _ => Err(RequestError::invalid(fault)),
    }
}

/// The id or action that a search leaves `open` is not needed, and is ignored.
pub fn request(mut body: Object, target: Option<SearchTarget>) -> Result<Request, RequestError> {
    const SUBJECT: &str = "`subject` must be an object with the strings `type` and `id`";
    const RESOURCE: &str = "`resource` must be an object with the strings `type` and `id`";
    const ACTION: &str = "`action` must be an object with the string `name`";
    let subject = entity(
        take_object(&mut body, "subject", SUBJECT)?,
        target == Some(SearchTarget::Subject),
        SUBJECT,
    )?;
    let resource = entity(
        take_object(&mut body, "resource", RESOURCE)?,
        target == Some(SearchTarget::Resource),
        RESOURCE,
    )?;
    let mut context = take_object(&mut body, "context", "`context` must be an object")?;
    let tenant = match take(&mut context, "tenant") {
        None => String::new(),
        Some(Value::String(tenant)) => tenant,
        Some(_) => return Err(RequestError::invalid("`context.tenant` must be a string")),
    };
    let mut request = Request {
        subject,
        resource,
        tenant,
        environment: context.into_iter().collect(),
        ..Request::default()
    };
    if target != Some(SearchTarget::Action) {
        let mut action = take_object(&mut body, "action", ACTION)?;
        request.action = take_text(&mut action, "name", ACTION)?;
        let properties = take_object(&mut action, "properties", "`properties` must be an object")?;
        if !properties.is_empty() {
            request.environment.insert("action", properties.into_iter().collect::<Attributes>());
        }
    }
    Ok(request)
}

fn entity(
    mut object: Object,
    is_searched: bool,
    fault: &'static str,
) -> Result<Entity, RequestError> {
    let kind = take_text(&mut object, "type", fault)?;
    let id = if is_searched { String::new() } else { take_text(&mut object, "id", fault)? };
    let mut properties = take_object(&mut object, "properties", "`properties` must be an object")?;
    let roles = match take(&mut properties, "roles") {
        None => Ok(Vec::new()),
        Some(Value::String(role)) => Ok(vec![role]),
        Some(list) => serde_json::from_value(list)
            .or(Err(RequestError::invalid("`properties.roles` must be a list of strings"))),
    };
    Ok(Entity { id, kind, roles: roles?, attributes: properties.into_iter().collect() })
}
