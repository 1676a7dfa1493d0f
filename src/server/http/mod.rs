//! The routes of an HTTP listener.

mod authzen;
pub mod forward;
pub mod reply;

use std::sync::Arc;

use http::{Request, Response, StatusCode};
use hyper::body::Incoming;

use self::authzen::Authzen;
use self::reply::Reply;
use super::net::connection::Handler;
use super::sidecar::Sidecar;
use crate::observe::Door;

#[derive(Clone)]
pub struct Router(Authzen);

impl Router {
    pub fn new(sidecar: Arc<Sidecar>, public_url: Option<&str>, is_tls: bool) -> Self {
        Self(Authzen { sidecar, public_url: public_url.map(Arc::from), is_tls })
    }
}

impl Handler for Router {
    type Body = Reply;

    async fn handle(self, request: Request<Incoming>) -> Response<Reply> {
        let (head, body) = request.into_parts();
        let door = match head.uri.path() {
            "/forward-auth" => Door::ForwardAuth,
            path if path == "/original-auth" || path.starts_with("/original-auth/") => {
                Door::OriginalAuth
            }
            path if path.starts_with(forward::EXT_AUTHZ_PREFIX) => Door::ExtAuthz,
            path if let Some(status) = path.strip_prefix("/denial/") => {
                return forward::denial(status);
            }
            path if path.starts_with("/access/") || path.starts_with("/.well-known/") => {
                return Box::pin(authzen::handle(&self.0, &head, body)).await;
            }
            _ => {
                return reply::text(
                    StatusCode::NOT_FOUND,
                    "try /access/v1/evaluation, /forward-auth, /original-auth or /ext-authz/",
                );
            }
        };
        forward::check(&self.0.sidecar, door, &head, body).await
    }
}
