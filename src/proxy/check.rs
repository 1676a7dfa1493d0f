//! One check from a proxy: build the request, identify the caller, and decide.

use jiff::Timestamp;

use super::identity::{Identifier, IdentityError, VerifyToken};
use super::needed::NeededAttributes;
use super::request::{ProxiedRequest, Target, split_query};
use crate::engine::decision::{Decision, RequestError};
use crate::engine::name::PATH_TYPE;
use crate::engine::request::{Entity, Request};
use crate::engine::{Call, Engine, path};
use crate::policy::proxy::ProxySettings;

/// All that checking a proxied request takes.
pub struct Checker<'e, V> {
    pub engine: &'e Engine,
    pub needed: &'e NeededAttributes,
    pub tokens: &'e V,
}

pub struct Checked<'e> {
    pub decision: Decision<'e>,
    /// Why the caller's credentials were refused, if they were.
    pub identity_error: Option<IdentityError>,
}

impl<'e> From<RequestError> for Checked<'e> {
    fn from(error: RequestError) -> Self {
        Self { decision: error.into(), identity_error: None }
    }
}

impl<'e, V: VerifyToken> Checker<'e, V> {
    /// Fills in `request` as it goes, so that the log has as much of it as there was.
    pub fn check(
        &self,
        proxied: &ProxiedRequest<'_>,
        now: Timestamp,
        request: &mut Request,
    ) -> Checked<'e> {
        if let Err(error) = proxied.fill(request, &self.engine.policy.proxy, self.needed) {
            return error.into();
        }
        let sources = &self.engine.policy.proxy.identity;
        let identifier =
            Identifier { sources, proxied, needed: self.needed, tokens: self.tokens, now };
        // A source that is present and invalid never falls through to the next.
        match identifier.present().next() {
            None => {}
            Some((_, Ok(caller))) => {
                (request.subject, request.tenant) = (caller.subject, caller.tenant)
            }
            Some((_, Err(error))) => {
                return Checked { decision: error.error.into(), identity_error: Some(error) };
            }
        }
        Checked {
            decision: self.engine.decide_in(request, &mut Call::at(now)),
            identity_error: None,
        }
    }
}

impl ProxiedRequest<'_> {
    /// Sets all of the request but its subject and tenant, as far as it can be read.
    pub fn fill(
        &self,
        request: &mut Request,
        settings: &ProxySettings,
        needed: &NeededAttributes,
    ) -> Result<(), RequestError> {
        request.environment = self.environment(settings, needed);
        match self.target {
            Target::Unknown(error) => Err(error),
            Target::Tcp { port } => {
                request.action = "connect".to_owned();
                request.resource = Entity::typed("tcp", port.to_string());
                Ok(())
            }
            Target::Http { method, path } => {
                let (path, _) = split_query(path);
                request.action = String::from_utf8_lossy(method).into_owned();
                request.resource = Entity::typed(PATH_TYPE, String::from_utf8_lossy(path));
                if http::Method::from_bytes(method).is_err() {
                    Err(RequestError::invalid("the method is missing or malformed"))
                } else if request.resource.id.as_bytes() != path {
                    Err(path::NOT_UTF8)
                } else {
                    Ok(())
                }
            }
        }
    }
}
