//! What a proxy is told to do, whichever door it came by.

use http::StatusCode;

use crate::engine::decision::{Cause, Decision};
use crate::engine::request::Request;

pub const SUBJECT_HEADER: &str = "x-veto-subject";
pub const TENANT_HEADER: &str = "x-veto-tenant";

/// The headers that an allow overwrites upstream, or removes where the value is empty.
pub fn upstream_headers(request: Request) -> [(&'static str, String); 2] {
    [(SUBJECT_HEADER, request.subject.id), (TENANT_HEADER, request.tenant)]
}

pub struct DeniedResponse {
    pub status: StatusCode,
    /// The value of `WWW-Authenticate`, which RFC 6750 wants to have a parameter.
    pub challenge: Option<&'static str>,
    /// JSON. It goes to the end user, so it names no rule.
    pub body: String,
}

impl DeniedResponse {
    /// `could_sign_in` is for an anonymous request where a token source is configured.
    pub fn new(decision: &Decision<'_>, can_sign_in: bool) -> Self {
        let (status, challenge) = match decision.cause() {
            Cause::InvalidToken => {
                (StatusCode::UNAUTHORIZED, Some("Bearer error=\"invalid_token\""))
            }
            Cause::NoMatch if can_sign_in => {
                (StatusCode::UNAUTHORIZED, Some("Bearer realm=\"veto\""))
            }
            Cause::AmbiguousPath => (StatusCode::BAD_REQUEST, None),
            Cause::NoPolicy => (StatusCode::SERVICE_UNAVAILABLE, None),
            _ => (StatusCode::FORBIDDEN, None),
        };
        let error = if challenge.is_some() { "unauthenticated" } else { "denied" };
        Self {
            status,
            challenge,
            body: serde_json::json!({"error": error, "reason": decision.reason()}).to_string(),
        }
    }
}
