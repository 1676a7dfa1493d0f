//! An HTTP request that is checked by the code of Envoy's gRPC door, with no network.

use std::collections::BTreeMap;

use http::StatusCode;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::token::{self, Claims, TestVerifier};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::cidr;
use crate::engine::Engine;
use crate::engine::decision::Decision;
use crate::engine::request::Request;
use crate::engine::wanted::WantedAttributes;
use crate::policy::identity::IdentitySource;
use crate::policy::issuer::TokenPlace;
use crate::proxy::answer::DeniedResponse;
use crate::proxy::body::is_assumed_bodiless;
use crate::proxy::check::Checker;
use crate::proxy::identity::Identifier;
use crate::proxy::request::{Body, ProxiedRequest, Target, split_url};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct HttpRequest {
    pub method: String,
    /// A whole URL, or a path.
    pub url: String,
    /// By name in lower case, with repeats joined as Envoy joins them.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub headers: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub source_ip: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub peer: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub claims: Option<Claims>,
    /// A string is sent as it is, and anything else as JSON.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub body: Option<Value>,
}

#[derive(Debug, thiserror::Error)]
#[error("the request has claims, and no source in `proxy.identity` takes tokens")]
pub struct NoTokenSource;

pub struct Checked<'e> {
    /// What the door made of the HTTP request.
    pub request: Request,
    pub decision: Decision<'e>,
    pub answer: ProxyAnswer,
}

#[derive(Debug, Serialize)]
pub struct ProxyAnswer {
    /// How the caller was identified, in words.
    pub identity: String,
    pub status: u16,
    pub upstream_headers: BTreeMap<String, String>,
}

impl HttpRequest {
    pub fn add_header(&mut self, name: &str, value: &str) {
        let name = name.to_ascii_lowercase();
        let separator = if name == "cookie" { "; " } else { "," };
        self.headers
            .entry(name)
            .and_modify(|it| it.extend([separator, value]))
            .or_insert_with(|| value.to_owned());
    }

    pub fn validate(&self) -> Result<(), TextError> {
        let (_, host, _) = split_url(self.url.as_bytes());
        if !self.url.starts_with('/') && host.is_empty() {
            let hint =
                "write one such as `https://shop.example/cart`, or a path that starts with `/`";
            return Err(TextError::new(format!("{} is not a URL", quote(&self.url)), hint));
        }
        if !self.source_ip.is_empty() && cidr::address(&self.source_ip).is_none() {
            return Err(TextError::new(
                format!("{} is not an IP address", quote(&self.source_ip)),
                "write one such as 10.0.0.7, with no port",
            ));
        }
        Ok(())
    }

    pub fn check<'e>(
        &self,
        engine: &'e Engine,
        now: Timestamp,
    ) -> Result<Checked<'e>, NoTokenSource> {
        let settings = &engine.policy().proxy;
        let mut sent = self.clone();
        let issuers = settings.identity.iter().filter_map(IdentitySource::issuer).collect();
        let mut tokens = TestVerifier { issuers, minted: None };
        let mut proxied = ProxiedRequest::default();
        if let Some(claims) = &self.claims {
            match token::source_for(claims, &settings.identity) {
                Some(IdentitySource::Jwt(issuer)) => {
                    let token = tokens.minted.insert(token::mint(claims.clone(), issuer, now));
                    if let Some(place) = issuer.places.first() {
                        sent.add_token(place, token);
                    }
                }
                Some(IdentitySource::EnvoyJwt { key, .. }) => {
                    proxied.verified.insert(key, Value::from(claims.clone()))
                }
                _ => return Err(NoTokenSource),
            }
        }
        let body = sent.describe_body();
        let (scheme, host, path) = split_url(sent.url.as_bytes());
        let path = [if path.starts_with(b"/") { &b""[..] } else { b"/" }, path].concat();
        proxied.target = Target::Http { method: sent.method.as_bytes(), path: &path };
        proxied.scheme = str::from_utf8(scheme).unwrap_or_default();
        proxied.host = str::from_utf8(host)
            .ok()
            .filter(|it| !it.is_empty())
            .or(sent.headers.get("host").map(String::as_str));
        proxied.source = &sent.source_ip;
        proxied.peer = &sent.peer;
        proxied.body = Body::Sent(body.as_bytes());
        for (name, value) in &sent.headers {
            proxied.headers.push(name.as_bytes(), value.as_bytes());
        }

        let wanted = &WantedAttributes::for_the_log(&engine.rules.reads);
        let mut request = Request::default();
        let checker = Checker { engine, wanted, tokens: &tokens, dry_run: false };
        let checked = checker.check(&proxied, now, &mut request);
        let identifier = Identifier {
            sources: &settings.identity,
            proxied: &proxied,
            wanted,
            tokens: &tokens,
            now,
        };
        let identity = match identifier.present().next() {
            None => "anonymous, as no source in `proxy.identity` is present".to_owned(),
            Some((source, Ok(caller))) => {
                format!("{}, by the `{}` source", quote(&caller.subject.id), source.name())
            }
            Some((source, Err(refused))) => {
                let unmet = refused.details.iter().flat_map(|it| &it.unmet_claims);
                let unmet: String = unmet.map(|claim| format!(" ({})", quote(claim))).collect();
                let source = source.name();
                let reason = refused.error.reason;
                format!("not identified by the `{source}` source: {reason}{unmet}")
            }
        };
        let status = if checked.decision.allowed() {
            StatusCode::OK
        } else {
            DeniedResponse::new(&checked, settings, &proxied).status
        };
        let set = checked.upstream.into_iter().flat_map(|it| it.set);
        let upstream_headers = set.map(|(name, value)| (name.to_owned(), value)).collect();
        let answer = ProxyAnswer { identity, status: status.as_u16(), upstream_headers };
        Ok(Checked { request, decision: checked.decision, answer })
    }

    fn add_token(&mut self, place: &TokenPlace, token: &str) {
        match place {
            TokenPlace::Header { name, scheme: Some(scheme) } => {
                self.add_header(name, &format!("{scheme} {token}"))
            }
            TokenPlace::Header { name, scheme: None } => self.add_header(name, token),
            TokenPlace::Cookie(name) => self.add_header("cookie", &format!("{name}={token}")),
            TokenPlace::Query(name) => {
                self.url +=
                    &format!("{}{name}={token}", if self.url.contains('?') { '&' } else { '?' })
            }
        }
    }

    /// Adds the headers that a client would send with the body, and returns its text.
    fn describe_body(&mut self) -> String {
        let text = match &self.body {
            None if is_assumed_bodiless(self.method.as_bytes()) => {
                return String::new();
            }
            None => String::new(),
            Some(body) => {
                self.headers
                    .entry("content-type".to_owned())
                    .or_insert("application/json".to_owned());
                body.as_str().map_or_else(|| body.to_string(), str::to_owned)
            }
        };
        self.headers.entry("content-length".to_owned()).or_insert(text.len().to_string());
        text
    }
}
