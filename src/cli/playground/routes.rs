//! The playground's routes, and the checks that keep other sites out.

use std::sync::Arc;

use http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, HOST};
use http::request::Parts;
use http::uri::Authority;
use http::{HeaderValue, Method, Request, Response, StatusCode};
use hyper::body::Incoming;
use serde_json::{Value, json};

use super::api::{self, ApiError};
use crate::base::host;
use crate::server::http::reply::{self, Reply};
use crate::server::net::connection::Handler;
use crate::server::net::intake::{self, Framing, Sender};
use crate::store::current::Current;

const CSP: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

#[derive(Clone)]
pub struct Playground(pub Arc<Current<api::Loaded>>);

pub fn is_loopback(authority: &str) -> bool {
    !authority.contains('@')
        && authority.parse().is_ok_and(|it: Authority| host::is_loopback(it.host()))
}

impl Handler for Playground {
    type Body = Reply;

    async fn handle(self, request: Request<Incoming>) -> Response<Reply> {
        let mut response = self.route(request).await;
        response.headers_mut().insert(CONTENT_SECURITY_POLICY, HeaderValue::from_static(CSP));
        response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
        response
    }
}

impl Playground {
    async fn route(&self, request: Request<Incoming>) -> Response<Reply> {
        let (head, body) = request.into_parts();
        let header =
            |name| head.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
        // Guards against DNS rebinding. Another site can point its own name at 127.0.0.1, but its
        // requests then carry that name in `Host`.
        if !is_loopback(header(HOST)) {
            return reply::text(
                StatusCode::FORBIDDEN,
                "open the playground at localhost or 127.0.0.1",
            );
        }
        let file =
            |content_type, text: &'static str| reply::with_type(StatusCode::OK, content_type, text);
        match (&head.method, head.uri.path()) {
            (&Method::GET, "/") => file("text/html; charset=utf-8", include_str!("page.html")),
            (&Method::GET, "/page.css") => {
                file("text/css; charset=utf-8", include_str!("page.css"))
            }
            (&Method::GET, "/page.js") => {
                file("text/javascript; charset=utf-8", include_str!("page.js"))
            }
            (&Method::GET, "/api/state") => reply::json(StatusCode::OK, &api::state(&self.0)),
            // Requiring JSON guards against CSRF. A browser sends this content type to another
            // origin only after a CORS preflight, which the playground never approves.
            (&Method::POST, _) if header(CONTENT_TYPE).starts_with("application/json") => {
                match self.answer(&head, body).await {
                    Ok(answer) => reply::json(StatusCode::OK, &answer),
                    Err(error) => {
                        reply::json(StatusCode::BAD_REQUEST, &json!({"error": error.to_string()}))
                    }
                }
            }
            _ => reply::text(StatusCode::NOT_FOUND, "no such page"),
        }
    }

    async fn answer(&self, head: &Parts, body: Incoming) -> Result<Value, ApiError> {
        let body = intake::read(head, body, Sender::App, Framing::Plain)
            .await
            .map_err(ApiError::UnreadableBody)?;
        let current = self.0.get();
        let loaded = current.as_ref().ok_or(ApiError::NoPolicy)?;
        api::answer(&loaded.engine, head.uri.path(), &body.bytes)
    }
}
