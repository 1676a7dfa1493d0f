//! A verified token's claims to a subject and a tenant.

use std::borrow::Cow;

use crate::base::value::{Attributes, Value, as_integer};
use crate::engine::decision::RequestError;
use crate::engine::request::Entity;
use crate::engine::wanted::Wanted;
use crate::policy::issuer::{ClaimNames, RolesClaim};

/// Marks a logout token (OpenID Connect Back-Channel Logout, 2.4), which need not have a `typ`.
const LOGOUT_EVENT: &str = "http://schemas.openid.net/event/backchannel-logout";
const LEFT_OUT: &str = "the issuer left a claim out of the token, as it does with too many groups";
pub const NOT_FOR_ACCESS: RequestError =
    RequestError::bad_token("the token reports a logout or a security event, and grants no access");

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
                "the id is empty, or it or the tenant has a control character or a space \
                 at one end",
            ));
        }
        Ok(self)
    }
}

/// A claim of the wrong type makes the token invalid: dropping a role could lift a deny.
///
/// `namespace` goes between the source's prefix and the id. The claims in `wanted` become attributes.
pub fn caller(
    claims: &Attributes,
    names: &ClaimNames,
    namespace: &str,
    wanted: &Wanted,
) -> Result<Caller, RequestError> {
    if let Some(Value::Map(events)) = claims.get("events")
        && events.get(LOGOUT_EVENT).is_some()
    {
        return Err(NOT_FOR_ACCESS);
    }
    check_not_bound(claims)?;
    let claims = &*mark_left_out(claims);
    let id = find(claims, &names.id).and_then(name).filter(|id| !id.is_empty());
    let mut id = id.ok_or(RequestError::bad_token("the token has no usable id claim"))?;
    if names.lowercase_id {
        id.make_ascii_lowercase();
    }
    let tenant = match names.tenant.as_ref().and_then(|path| find(claims, path)) {
        Some(claim) => name(claim)
            .ok_or(RequestError::bad_token("the token's tenant claim is not a string"))?,
        None => String::new(),
    };
    let mut subject = Entity::from([&names.id_prefix, namespace, &id].concat());
    for source in &names.roles {
        let roles = roles(claims, source)?.into_iter().filter(|role| !role.is_empty());
        subject.roles.extend(roles.map(|role| source.prefix.clone() + &role));
    }
    let attributes = claims.iter().filter(|(name, _)| *name != "roles" && wanted.has_key(name));
    subject.attributes = attributes.map(|(name, value)| (name, value.clone())).collect();
    Caller { subject, tenant }.checked()
}

/// `cnf` says that the token is good only with a proof that its sender holds some key (RFC 7800),
/// as under DPoP. Veto checks no such proof. A binding to a certificate is left to whoever ends TLS.
fn check_not_bound(claims: &Attributes) -> Result<(), RequestError> {
    match claims.get("cnf") {
        None => Ok(()),
        Some(Value::Map(methods)) if methods.names().all(|it| it == "x5t#S256") => Ok(()),
        Some(_) => Err(RequestError::bad_token(
            "the token is bound to a key, as under DPoP, and Veto does not check the proof",
        )),
    }
}

/// Keycloak's ID token has the same issuer and audience as its access token, and by default none of
/// its roles. It would pass for a subject who has no role, and so lift a deny.
pub fn check_not_id_token(claims: &Attributes, names: &ClaimNames) -> Result<(), RequestError> {
    let is_lacking = |source: &RolesClaim| {
        let top = source.claim.split('.').next().unwrap_or_default();
        ["realm_access", "resource_access"].contains(&top) && claims.get(top).is_none()
    };
    let is_id_token = claims.get("typ").and_then(Value::as_str) == Some("ID");
    if is_id_token && names.roles.iter().any(is_lacking) {
        return Err(RequestError::bad_token(
            "the token is an ID token, which lacks the roles: send the access token",
        ));
    }
    Ok(())
}

/// An issuer may leave a claim out and say so. Entra does that with `groups` past 200 of them.
/// Such a claim is unknown, and must not pass for an empty one.
fn mark_left_out(claims: &Attributes) -> Cow<'_, Attributes> {
    let mut left_out = Vec::new();
    if let Some(Value::Map(elsewhere)) = claims.get("_claim_names") {
        left_out.extend(elsewhere.names());
    }
    if claims.get("hasgroups").is_some_and(|flag| *flag != Value::Bool(false)) {
        left_out.push("groups");
    }
    if left_out.is_empty() {
        return Cow::Borrowed(claims);
    }
    let given = claims.iter().map(|(name, value)| (name, value.clone()));
    Cow::Owned(
        given
            .chain(left_out.into_iter().map(|name| (name, Value::Unreadable(&LEFT_OUT))))
            .collect(),
    )
}

fn roles(claims: &Attributes, source: &RolesClaim) -> Result<Vec<String>, RequestError> {
    match (source.claim.as_str(), find(claims, &source.claim)) {
        (_, None) => Ok(Vec::new()),
        (_, Some(Value::Unreadable(why))) => Err(RequestError::bad_token(why)),
        (_, Some(Value::Map(map))) if source.keys => Ok(map.names().map(str::to_owned).collect()),
        ("scope" | "scp", Some(Value::String(scopes))) => {
            Ok(scopes.split_ascii_whitespace().map(str::to_owned).collect())
        }
        (_, Some(roles)) => {
            let names = roles.items().iter().map(name).collect::<Option<_>>();
            names.ok_or(RequestError::bad_token(
                "the token's roles claim is not a string or a list of them",
            ))
        }
    }
}

fn name(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(number) => as_integer(*number).map(|number| number.to_string()),
        _ => None,
    }
}

/// A claim by its own name, or else by a dotted path whose steps may hold dots themselves.
pub fn find<'a>(claims: &'a Attributes, path: &str) -> Option<&'a Value> {
    claims.get(path).or_else(|| {
        path.rmatch_indices('.').find_map(|(dot, _)| match claims.get(path.get(..dot)?)? {
            Value::Map(inner) => find(inner, path.get(dot + 1..)?),
            unreadable @ Value::Unreadable(_) => Some(unreadable),
            _ => None,
        })
    })
}
