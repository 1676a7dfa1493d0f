//! What a proxy is told to answer for a request that is denied.

use http::header::{LOCATION, WWW_AUTHENTICATE};
use http::{HeaderName, StatusCode};

use super::check::Checked;
use super::request::{ProxiedRequest, Via};
use super::sign_in;
use crate::engine::decision::Cause;
use crate::policy::proxy::ProxySettings;

/// RFC 6750 wants a challenge to have a parameter.
const DEFAULT_CHALLENGE: &str = "Bearer realm=\"veto\"";
const INVALID_TOKEN: &str = "Bearer error=\"invalid_token\"";

pub struct DeniedResponse {
    pub status: StatusCode,
    /// `WWW-Authenticate` for a 401, or `Location` for a redirect.
    pub header: Option<(HeaderName, String)>,
    /// JSON. It goes to the end user, so it names no rule.
    pub body: String,
}

impl DeniedResponse {
    pub fn new(
        checked: &Checked<'_>,
        settings: &ProxySettings,
        proxied: &ProxiedRequest<'_>,
    ) -> Self {
        let decision = &checked.decision;
        let challenge = settings.sign_in.as_ref().and_then(|it| it.challenge.as_deref());
        let ask_to_sign_in = |challenge: String, reason| {
            let (status, header) = match sign_in::redirect(settings, proxied) {
                Some(url) => (StatusCode::FOUND, (LOCATION, url)),
                None => (StatusCode::UNAUTHORIZED, (WWW_AUTHENTICATE, challenge)),
            };
            Self { status, header: Some(header), body: body("unauthenticated", reason) }
        };
        let bad_token = match &checked.identity_error {
            Some(it) if it.error.cause == Cause::InvalidToken => Some(it.error.reason),
            _ => (decision.cause() == Cause::InvalidToken).then(|| decision.reason()),
        };
        if let Some(reason) = bad_token {
            return ask_to_sign_in(for_invalid_token(challenge), reason);
        }
        let challenge = || challenge.unwrap_or(DEFAULT_CHALLENGE).to_owned();
        let status =
            match (decision.rule.and_then(|rule| rule.annotations.status), decision.cause()) {
                (Some(StatusCode::UNAUTHORIZED), _) => {
                    return ask_to_sign_in(challenge(), decision.reason());
                }
                (Some(status), _) => status,
                _ if checked.signing_in_may_help => return ask_to_sign_in(challenge(), ""),
                // nginx turns these two into 500, and Envoy's HTTP filter may let a 5xx through.
                (_, Cause::AmbiguousPath) if proxied.via == Via::EnvoyGrpc => {
                    StatusCode::BAD_REQUEST
                }
                (_, Cause::NoPolicy) if proxied.via == Via::EnvoyGrpc => {
                    StatusCode::SERVICE_UNAVAILABLE
                }
                _ => StatusCode::FORBIDDEN,
            };
        Self::plain(status, decision.reason())
    }

    pub fn plain(status: StatusCode, reason: &str) -> Self {
        Self { status, header: None, body: body("denied", reason) }
    }
}

fn body(error: &str, reason: &str) -> String {
    serde_json::json!({"error": error, "reason": reason}).to_string()
}

/// The policy's own parameters stay, since they tell a client where to get a new token.
fn for_invalid_token(challenge: Option<&str>) -> String {
    match challenge.and_then(|it| it.split_once(' ')) {
        Some((scheme, parameters)) if scheme.eq_ignore_ascii_case("bearer") => {
            format!("{INVALID_TOKEN}, {parameters}")
        }
        _ => INVALID_TOKEN.to_owned(),
    }
}
