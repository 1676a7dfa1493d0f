//! One check from a proxy: build the request, identify the caller, and decide.

use jiff::Timestamp;

use super::claims::Caller;
use super::identity::{Identifier, IdentityError, VerifyToken};
use super::request::{ProxiedRequest, Target, split_query};
use super::sign_in::{binds_everyone, may_be_outranked};
use super::upstream::{UpstreamHeaders, check_credentials_not_forged, check_not_forged};
use crate::engine::decision::{Cause, Decision, RequestError};
use crate::engine::name::PATH_TYPE;
use crate::engine::request::{Entity, Request};
use crate::engine::wanted::WantedAttributes;
use crate::engine::{Call, Engine, path};
use crate::policy::Combining;
use crate::policy::proxy::{InvalidCredentials, ProxySettings};
use crate::policy::rule::Effect;

/// All that checking a proxied request takes.
pub struct Checker<'e, 'a, V> {
    pub engine: &'e Engine,
    pub wanted: &'a WantedAttributes,
    pub tokens: &'a V,
    /// Whether what the rules deny is let through all the same.
    pub dry_run: bool,
}

pub struct Checked<'e> {
    pub decision: Decision<'e>,
    /// Why the caller's credentials were refused, if they were.
    pub identity_error: Option<IdentityError>,
    /// Present if the request is let through.
    pub upstream: Option<UpstreamHeaders<'e>>,
    /// Whether a denial should ask the caller to sign in.
    pub signing_in_may_help: bool,
}

enum Identity {
    Known(Caller),
    /// With the error of a bad token that `invalid_credentials: anonymous` set aside.
    Anonymous(Option<IdentityError>),
    Refused(IdentityError),
}

impl<'e> From<RequestError> for Checked<'e> {
    fn from(error: RequestError) -> Self {
        Self {
            decision: error.into(),
            identity_error: None,
            upstream: None,
            signing_in_may_help: false,
        }
    }
}

impl<'e, V: VerifyToken> Checker<'e, '_, V> {
    /// Fills in `request` as it goes, so that the log has as much of it as there was.
    pub fn check(
        &self,
        proxied: &ProxiedRequest<'_>,
        now: Timestamp,
        request: &mut Request,
    ) -> Checked<'e> {
        let policy = self.engine.policy();
        let filled = proxied.fill(request, &policy.proxy, self.wanted);
        if let Err(error) = filled.and_then(|()| check_not_forged(&policy.proxy, proxied)) {
            return error.into();
        }
        let identity_error = match self.identify(proxied, now) {
            Identity::Known(caller) => {
                request.subject = caller.subject;
                request.tenant = caller.tenant;
                None
            }
            Identity::Anonymous(bad_token) => bad_token,
            Identity::Refused(error) => {
                let checked = error.error.into();
                return Checked { identity_error: Some(error), ..checked };
            }
        };
        let is_identified = !request.subject.id.is_empty();
        if let Err(error) = check_credentials_not_forged(&policy.proxy, proxied, is_identified) {
            return Checked { identity_error, ..error.into() };
        }
        let (decision, signing_in_may_help) = self.decide(request, now);
        let passes = decision.allowed() || (self.dry_run && decision.cause().is_denial_by_rules());
        let upstream = passes.then(|| UpstreamHeaders::new(self.engine, proxied, request, now));
        Checked { decision, identity_error, upstream, signing_in_may_help }
    }

    /// A source that is present and invalid never falls through to the next.
    fn identify(&self, proxied: &ProxiedRequest<'_>, now: Timestamp) -> Identity {
        let settings = &self.engine.policy().proxy;
        let identifier = Identifier {
            sources: &settings.identity,
            proxied,
            wanted: self.wanted,
            tokens: self.tokens,
            now,
        };
        let mut present = identifier.present();
        match present.next() {
            None => Identity::Anonymous(None),
            Some((source, Ok(caller))) => match identifier.check_every_token(source) {
                Ok(()) => Identity::Known(caller),
                Err(error) => Identity::Refused(error),
            },
            // Beside other credentials, a bad token would be a way to shed that identity.
            Some((source, Err(error)))
                if settings.invalid_credentials == InvalidCredentials::Anonymous
                    && source.claims().is_some()
                    && error.error.cause == Cause::InvalidToken
                    && present.next().is_none()
                    && !identifier.may_hold_a_good_token() =>
            {
                Identity::Anonymous(Some(error))
            }
            Some((_, Err(error))) => Identity::Refused(error),
        }
    }

    /// The decision, and whether it is a denial that signing in could change.
    fn decide(&self, request: &Request, now: Timestamp) -> (Decision<'e>, bool) {
        let policy = self.engine.policy();
        let is_anonymous = request.subject.id.is_empty();
        if !is_anonymous || policy.proxy.sign_in.is_none() {
            let decision = self.engine.decide_in(request, &mut Call::at(now));

            let may_help =
                is_anonymous && decision.cause() == Cause::NoMatch && policy.proxy.takes_tokens();
            return (decision, may_help);
        }
        let mut for_everyone = Vec::new();
        let decision =
            self.engine.watch_decision(request, &mut Call::at(now), |_, rule, result| {
                if rule.effect == Effect::Deny
                    && !rule.dry_run
                    && result.applies(rule.effect)
                    && binds_everyone(rule)
                {
                    for_everyone.push(rule);
                }
            });
        let may_help = decision.cause().is_denial_by_rules()
            && for_everyone.into_iter().max_by_key(|deny| deny.priority).is_none_or(|deny| {
                policy.combining == Combining::Priority
                    && may_be_outranked(deny, self.engine, request, now)
            });
        (decision, may_help)
    }
}

impl ProxiedRequest<'_> {
    /// Sets all of the request but its subject and tenant, as far as it can be read.
    pub fn fill(
        &self,
        request: &mut Request,
        settings: &ProxySettings,
        wanted: &WantedAttributes,
    ) -> Result<(), RequestError> {
        request.environment = self.environment(settings, wanted);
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
