//! The doors for HTTP proxies. Each reads one pair of headers and never the other: a proxy passes
//! the client's own headers on, so the other pair may be forged.

use http::request::Parts;
use http::{HeaderName, HeaderValue, Response, StatusCode};
use hyper::body::{Body as _, Incoming};

use super::reply::{self, Reply};
use crate::engine::decision::RequestError;
use crate::observe::Door;
use crate::proxy::answer::DeniedResponse;
use crate::proxy::request::{Body, ProxiedRequest, Target, Via, split_url};
use crate::proxy::upstream::UpstreamHeaders;
use crate::server::net::intake::{self, Framing, Sender};
use crate::server::sidecar::Sidecar;

pub const EXT_AUTHZ_PREFIX: &str = "/ext-authz";

pub async fn check(sidecar: &Sidecar, door: Door, head: &Parts, body: Incoming) -> Response<Reply> {
    let current = sidecar.current.get();
    // A proxy may announce a body and never send it, so this waits for one only if it is needed.
    let is_needed =
        !body.is_end_stream() && current.as_ref().is_some_and(|it| it.wanted.body.is_some());
    let body = match is_needed {
        true => Some(intake::read(head, body, Sender::Proxy, Framing::Plain).await),
        false => None,
    };
    let proxied = ProxiedRequest {
        body: body.as_ref().map_or(Body::Sent(&[]), |read| {
            read.as_ref().map_or(Body::Lost, |it| Body::Sent(&it.bytes))
        }),
        ..proxied(door, head)
    };
    match sidecar.check(door, sidecar.in_force(&current), &proxied).await.answer {
        Ok(headers) => allow(door, headers),
        Err(denial) => deny(denial),
    }
}

pub fn proxied(door: Door, head: &Parts) -> ProxiedRequest<'_> {
    let via = if door == Door::ExtAuthz { Via::EnvoyHttp } else { Via::ForwardAuth };
    let mut proxied = ProxiedRequest { via, ..ProxiedRequest::default() };
    for (name, value) in head.headers.iter() {
        proxied.headers.push(name.as_str().as_bytes(), value.as_bytes());
    }

    proxied.scheme = text(proxied.headers.only_item("x-forwarded-proto").ok().flatten());
    proxied.target = target(door, head, &mut proxied).unwrap_or_else(Target::Unknown);
    proxied
}

fn text(bytes: Option<&[u8]>) -> &str {
    bytes.and_then(|bytes| str::from_utf8(bytes).ok()).unwrap_or_default()
}

/// A header that is repeated or is not text gives the empty host, which is invalid.
fn host_header<'a>(proxied: &ProxiedRequest<'a>, name: &str) -> Option<&'a str> {
    proxied.headers.only(name).map_or(Some(""), |value| value.map(|value| text(Some(value))))
}

fn target<'a>(
    door: Door,
    head: &'a Parts,
    proxied: &mut ProxiedRequest<'a>,
) -> Result<Target<'a>, RequestError> {
    let pair = |names: [&str; 2], reason| match names.map(|name| proxied.headers.only(name)) {
        [Ok(Some(method)), Ok(Some(target))] => Ok((method, target)),
        _ => Err(RequestError::invalid(reason)),
    };
    let (method, path) = match door {
        Door::ForwardAuth => {
            let pair = pair(
                ["x-forwarded-method", "x-forwarded-uri"],
                "the proxy must send X-Forwarded-Method and X-Forwarded-Uri, once each",
            )?;
            proxied.host = host_header(proxied, "x-forwarded-host");
            pair
        }
        Door::OriginalAuth => {
            let (method, url) = pair(
                ["x-original-method", "x-original-url"],
                "the proxy must send X-Original-Method and X-Original-URL, once each",
            )?;
            let (scheme, host, path) = split_url(url);
            // nginx serves `GET http://a/` as the host `a`, whatever `Host` says, and ingress-nginx builds
            // this URL from `Host`. So it can name the host that serves in the path of the check.
            let serving = head.uri.path().strip_prefix("/original-auth/");
            proxied.host = serving.or((!host.is_empty()).then(|| text(Some(host))));
            proxied.scheme = text(Some(scheme));
            (method, path)
        }
        _ => {
            let authority = head.uri.authority().map(|authority| authority.as_str());
            proxied.host = authority.or_else(|| host_header(proxied, "host"));
            let path = head
                .uri
                .path_and_query()
                .and_then(|target| target.as_str().strip_prefix(EXT_AUTHZ_PREFIX));
            (head.method.as_str().as_bytes(), path.unwrap_or_default().as_bytes())
        }
    };
    Ok(Target::Http { method, path })
}

fn allow(door: Door, UpstreamHeaders { set, remove }: UpstreamHeaders<'_>) -> Response<Reply> {
    let removal = (door == Door::ExtAuthz && !remove.is_empty())
        .then(|| ("x-envoy-auth-headers-to-remove", remove.join(",")));
    let mut response = Response::new(Reply::default());
    for (name, value) in set.into_iter().chain(removal) {
        let (Ok(name), Ok(value)) =
            (HeaderName::try_from(name), HeaderValue::from_bytes(value.as_bytes()))
        else {
            return deny(DeniedResponse::plain(
                StatusCode::FORBIDDEN,
                "a value cannot be put in a header",
            ));
        };
        response.headers_mut().insert(name, value);
    }
    response
}

fn deny(DeniedResponse { status, header, body }: DeniedResponse) -> Response<Reply> {
    let mut response = reply::with_type(status, "application/json", body);
    response
        .headers_mut()
        .extend(header.and_then(|(name, value)| Some((name, HeaderValue::try_from(value).ok()?))));
    response
}

/// `/denial/404` answers 404, and decides nothing. nginx cannot return a status that it holds in a
/// variable, so its config fetches the answer for a deny's `status` from here.
pub fn denial(status: &str) -> Response<Reply> {
    let status = status.parse().ok().filter(StatusCode::is_client_error);
    deny(DeniedResponse::plain(status.unwrap_or(StatusCode::FORBIDDEN), ""))
}
