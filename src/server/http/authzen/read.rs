//! AuthZEN's JSON to a request. Unknown fields are ignored, and a null is a field left out.

use super::json::{self, Json};
use crate::base::limits::REQUEST_ROLES;
use crate::engine::decision::RequestError;
use crate::engine::request::{Entity, Request};
use crate::engine::search::SearchTarget;
use crate::engine::wanted::{Wanted, WantedAttributes};

pub const PARTS: [&str; 4] = ["subject", "action", "resource", "context"];

/// The value of each of [`PARTS`].
pub type Parts<'a> = [Json<'a>; 4];

const PROPERTIES: &str = "`properties` must be an object";

/// Some fields of an optional object.
pub fn fields<'a, const N: usize>(
    object: Json<'a>,
    keys: [&str; N],
    fault: &'static str,
) -> Result<[Json<'a>; N], RequestError> {
    json::pick(object, keys).ok_or(RequestError::invalid(fault))
}

pub fn parts(object: Json<'_>) -> Result<Parts<'_>, RequestError> {
    fields(object, PARTS, "an evaluation must be an object")
}

fn text(value: Json<'_>, fault: &'static str) -> Result<String, RequestError> {
    json::parse(value).ok_or(RequestError::invalid(fault))
}

/// The id or action that is the `target` of a search is not needed, and is ignored.
pub fn request(
    [subject, action, resource, context]: Parts<'_>,
    target: Option<SearchTarget>,
    wanted: &WantedAttributes,
) -> Result<Request, RequestError> {
    const SUBJECT: &str = "`subject` must be an object with the strings `type` and `id`";
    const RESOURCE: &str = "`resource` must be an object with the strings `type` and `id`";
    const ACTION: &str = "`action` must be an object with the string `name`";
    let subject = entity(subject, target == Some(SearchTarget::Subject), &wanted.subject, SUBJECT)?;
    let resource =
        entity(resource, target == Some(SearchTarget::Resource), &wanted.resource, RESOURCE)?;
    let tenant = match fields(context, ["tenant"], "`context` must be an object")? {
        [None] => String::new(),
        [tenant] => text(tenant, "`context.tenant` must be a string")?,
    };
    let environment = json::attributes(context, &wanted.environment, Some("tenant"), 1)?;
    let mut request = Request { subject, resource, tenant, environment, ..Request::default() };
    if target != Some(SearchTarget::Action) {
        let [name, properties] = fields(action, ["name", "properties"], ACTION)?;
        request.action = text(name, ACTION)?;
        fields(properties, [], PROPERTIES)?;
        if properties.is_some_and(|it| json::compact_length(it) > "{}".len()) {
            let wanted = wanted.environment.of_key("action").unwrap_or(Wanted::no_keys());
            request.environment.insert("action", json::attributes(properties, wanted, None, 2)?);
        }
    }
    Ok(request)
}

fn entity(
    object: Json<'_>,
    is_searched: bool,
    wanted: &Wanted,
    fault: &'static str,
) -> Result<Entity, RequestError> {
    let [kind, id, properties] = fields(object, ["type", "id", "properties"], fault)?;
    let kind = text(kind, fault)?;
    let id = if is_searched { String::new() } else { text(id, fault)? };
    let roles = match fields(properties, ["roles"], PROPERTIES)? {
        [role @ Some(text)] if text.get().starts_with('"') => json::parse(role).map(|it| vec![it]),
        [list] => json::items(list, REQUEST_ROLES),
    };
    let roles =
        roles.ok_or(RequestError::invalid("`properties.roles` must be a list of strings"))?;
    Ok(Entity {
        id,
        kind,
        roles,
        attributes: json::attributes(properties, wanted, Some("roles"), 1)?,
    })
}
