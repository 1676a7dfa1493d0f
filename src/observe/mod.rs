//! The decision log, the metrics and the process's own log.

mod environment;
pub mod line;
pub mod logging;
pub mod metrics;
pub mod queue;
pub mod record;
pub mod redact;
mod register;
pub mod source_metrics;

/// The API through which a request came in. It is the `door` field of the decision log, and the
/// `door` label of the metrics.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Door {
    Authorize,
    Authzen,
    Envoy,
    ForwardAuth,
    OriginalAuth,
    ExtAuthz,
    Plan,
}

impl Door {
    pub const ALL: [Self; 7] = [
        Self::Authorize,
        Self::Authzen,
        Self::Envoy,
        Self::ForwardAuth,
        Self::OriginalAuth,
        Self::ExtAuthz,
        Self::Plan,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Authorize => "authorize",
            Self::Authzen => "authzen",
            Self::Envoy => "envoy",
            Self::ForwardAuth => "forward_auth",
            Self::OriginalAuth => "original_auth",
            Self::ExtAuthz => "ext_authz",
            Self::Plan => "plan",
        }
    }
}
