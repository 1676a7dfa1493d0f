//! The admin listener. It is the one that a pod exposes, so it decides nothing and shows no policy text.

use std::sync::Arc;

use http::{Method, Request, Response, StatusCode};
use hyper::body::Incoming;
use serde_json::{Value, json};

use super::http::reply::{self, Reply};
use super::net::connection::Handler;
use super::revision::Revision;
use super::sidecar::{Phase, Sidecar};
use super::sources::Sources;
use crate::observe::source_metrics::SourceStatus;
use crate::store::source::Source;

#[derive(Clone)]
pub struct Admin {
    sidecar: Arc<Sidecar>,
    sources: Arc<Sources>,
}

impl Handler for Admin {
    type Body = Reply;

    async fn handle(self, request: Request<Incoming>) -> Response<Reply> {
        self.sidecar.update_readiness();
        let phase = *self.sidecar.phase.borrow();
        let current = self.sidecar.current.get();
        let revision = current.as_deref();
        match request.uri().path() {
            _ if ![Method::GET, Method::HEAD].contains(request.method()) => {
                reply::wrong_method("GET, HEAD")
            }
            "/healthz" => reply::text(StatusCode::OK, "ok"),
            "/readyz" => readiness(phase),
            "/metrics" => {
                let content_type = "text/plain; version=0.0.4; charset=utf-8";
                reply::with_type(StatusCode::OK, content_type, self.metrics(revision))
            }
            "/status" => reply::json(StatusCode::OK, &self.status(revision, phase)),
            _ => reply::text(StatusCode::NOT_FOUND, "try /healthz, /readyz, /metrics or /status"),
        }
    }
}

fn readiness(phase: Phase) -> Response<Reply> {
    let why_not = match phase {
        Phase::Ready => return reply::text(StatusCode::OK, "ready"),
        Phase::NoPolicy => "no policy is loaded",
        Phase::NoKeys => "a key set is not loaded",
        Phase::Stale => "a source has not confirmed the policy within --max-source-age",
        Phase::ShuttingDown => "shutting down",
    };
    reply::text(StatusCode::SERVICE_UNAVAILABLE, why_not)
}

fn is_from_state(revision: Option<&Revision>) -> bool {
    revision.is_some_and(|revision| revision.provenance.is_from_state())
}

impl Admin {
    pub fn new(sidecar: Arc<Sidecar>, sources: &[Source]) -> Self {
        Self { sidecar, sources: Arc::new(Sources::new(sources)) }
    }

    fn sources<'a>(&self, revision: Option<&'a Revision>) -> Vec<SourceStatus<'a>> {
        let has_failed = self.sidecar.current.last_error().is_some();
        self.sources.statuses(revision.map(|revision| &revision.provenance), has_failed)
    }

    fn metrics(&self, revision: Option<&Revision>) -> String {
        let metrics = &self.sidecar.metrics;
        metrics.sources.set(&self.sources(revision), is_from_state(revision));
        let key_sets = revision.into_iter().flat_map(|revision| revision.tokens.key_sets());
        metrics.render(key_sets.map(|(source, keys)| (source, keys.age())))
    }

    fn status(&self, revision: Option<&Revision>, phase: Phase) -> Value {
        let error = self.sidecar.current.last_error();
        let first_error = error.as_ref().and_then(|error| error.diagnostics().first());
        let key_sets = revision.into_iter().flat_map(|revision| revision.tokens.key_sets());
        let key_sets = key_sets.map(|(source, set)| {
            let keys = set.current().keys.len();
            let age = set.age().as_secs();
            json!({"source": source, "state": set.state(), "keys": keys, "age_seconds": age})
        });
        let sources = self.sources(revision).into_iter().map(|source| {
            let SourceStatus { kind, commit, digest, age, state } = source;
            json!({"kind": kind, "commit": commit, "digest": digest, "age_seconds": age.as_secs(), "state": state})
        });
        json!({
            "key_sets": key_sets.collect::<Vec<_>>(),
            "sources": sources.collect::<Vec<_>>(),
            "from_state": is_from_state(revision),
            "revision": revision.map(|revision| revision.engine.revision()),
            "rules": revision.map_or(0, |revision| revision.engine.policy().rules.len()),
            "loaded_at": revision.map(|revision| revision.loaded_at.to_string()),
            "last_error": first_error.map(|error| json!({"file": error.file, "line": error.line})),
            "ready": phase == Phase::Ready,
            "dry_run": self.sidecar.recording.dry_run,
            "version": env!("CARGO_PKG_VERSION"),
        })
    }
}
