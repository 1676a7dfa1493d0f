//! A verified token's claims to a subject and a tenant.

use crate::base::value::{Attributes, Value, as_integer};
use crate::engine::decision::RequestError;
use crate::engine::reads::NameSet;
use crate::engine::request::Entity;
use crate::policy::identity::ClaimNames;

#[derive(Debug, Clone, Default)]
pub struct Caller {
    pub subject: Entity,
    pub tenant: String,
}

impl Caller {
    /// The id and the tenant go upstream in headers, and have to arrive as they are.
    pub fn checked(self) -> Result<Self, RequestError> {
        let survives = |text: &str| text.trim() == text && !text.contains(char::is_control);
        if self.subject.id.is_empty() || !survives(&self.subject.id) || !survives(&self.tenant) {
            return Err(RequestError::bad_token(
                "the id is empty, or it or the tenant has a control character or a space at one end",
            ));
        }
        Ok(self)
    }
}

/// A claim of the wrong type makes the token invalid: dropping a role could lift a deny.
pub fn caller(
    claims: &Attributes,
    names: &ClaimNames,
    needed: &NameSet,
) -> Result<Caller, RequestError> {
    let id = find(claims, &names.id).and_then(name).filter(|id| !id.is_empty());
    let id = id.ok_or(RequestError::bad_token("the token has no usable id claim"))?;
    let tenant =
        names.tenant.as_ref().and_then(|path| find(claims, path)).map_or(Some(String::new()), name);
    let roles = match names.roles.as_ref().map(|path| (path.as_str(), find(claims, path))) {
        Some(("scope" | "scp", Some(Value::String(scopes)))) => {
            Some(scopes.split_ascii_whitespace().map(str::to_owned).collect())
        }
        Some((_, Some(roles))) => roles.items().iter().map(name).collect(),
        _ => Some(Vec::new()),
    };
    let attributes = claims.iter().filter(|(name, _)| *name != "roles" && needed.contains(name));
    let subject = Entity {
        id: names.id_prefix.clone() + &id,
        kind: String::new(),
        roles: roles.ok_or(RequestError::bad_token(
            "the token's roles claim is not a string or a list of them",
        ))?,
        attributes: attributes.map(|(name, value)| (name, value.clone())).collect(),
    };
    Caller {
        subject,
        tenant: tenant
            .ok_or(RequestError::bad_token("the token's tenant claim is not a string"))?,
    }
    .checked()
}

fn name(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(number) => as_integer(*number).map(|number| number.to_string()),
        _ => None,
    }
}

/// A claim by its own name, or else by a dotted path whose steps may hold dots themselves.
fn find<'a>(claims: &'a Attributes, path: &str) -> Option<&'a Value> {
    claims.get(path).or_else(|| {
        path.rmatch_indices('.').find_map(|(dot, _)| match claims.get(path.get(..dot)?)? {
            Value::Map(inner) => find(inner, path.get(dot + 1..)?),
            _ => None,
        })
    })
}
