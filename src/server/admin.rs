//! The admin listener. It is the one that a pod exposes, so it decides nothing and shows no policy text.

use std::sync::Arc;

use http::{Method, Request, Response, StatusCode};
use hyper::body::Incoming;
use serde_json::json;

use super::http::reply::{self, Reply};
use super::net::connection::Handler;
use super::sidecar::{Phase, Sidecar};

#[derive(Clone)]
pub struct Admin(pub Arc<Sidecar>);

impl Handler for Admin {
    type Body = Reply;

    async fn handle(self, request: Request<Incoming>) -> Response<Reply> {
        let sidecar = &self.0;
        let current = self.0.current.get();
        let phase = *sidecar.phase.borrow();
        let key_sets = current.iter().flat_map(|revision| revision.tokens.key_sets());
        match request.uri().path() {
            _ if ![Method::GET, Method::HEAD].contains(request.method()) => {
                reply::wrong_method("GET, HEAD")
            }
            "/healthz" => reply::text(StatusCode::OK, "ok"),
            "/readyz" => match phase {
                Phase::Ready => reply::text(StatusCode::OK, "ready"),
                Phase::NoPolicy => {
                    reply::text(StatusCode::SERVICE_UNAVAILABLE, "no policy is loaded")
                }
                Phase::NoKeys => {
                    reply::text(StatusCode::SERVICE_UNAVAILABLE, "a key set is not loaded")
                }
                Phase::ShuttingDown => {
                    reply::text(StatusCode::SERVICE_UNAVAILABLE, "shutting down")
                }
            },
            "/metrics" => {
                let text =
                    sidecar.metrics.render(key_sets.map(|(source, keys)| (source, keys.age())));
                reply::with_type(StatusCode::OK, "text/plain; version=0.0.4; charset=utf-8", text)
            }
            "/status" => {
                let revision = current.as_ref();
                let error = sidecar.current.last_error();
                let first_error = error.as_ref().and_then(|error| error.diagnostics().first());
                let key_sets = key_sets.map(|(source, set)| {
                    let keys = set.current().keys.len();
                    let age = set.age().as_secs();
                    json!({"source": source, "state": set.state(), "keys": keys, "age_seconds": age})
                });
                let status = json!({
                    "key_sets": key_sets.collect::<Vec<_>>(),
                    "revision": revision.map(|revision| revision.engine.revision()),
                    "rules": revision.map_or(0, |revision| revision.engine.policy().rules.len()),
                    "loaded_at": revision.map(|revision| revision.loaded_at.to_string()),
                    "last_error": first_error.map(|error| json!({"file": error.file, "line": error.line})),
                    "ready": phase == Phase::Ready,
                    "dry_run": sidecar.recording.dry_run,
                    "version": env!("CARGO_PKG_VERSION"),
                });
                reply::json(StatusCode::OK, &status)
            }
            _ => reply::text(StatusCode::NOT_FOUND, "try /healthz, /readyz, /metrics or /status"),
        }
    }
}
