//! The headers that an allowed request takes to the app, and keeping a client from forging them.

use std::borrow::Cow;
use std::sync::Arc;

use jiff::Timestamp;
use percent_encoding::percent_encode_byte;

use super::request::{ProxiedRequest, Via};
use crate::base::budget::Budget;
use crate::base::header::is_alias;
use crate::condition::{Condition, Texts};
use crate::engine::Engine;
use crate::engine::decision::RequestError;
use crate::engine::request::Request;
use crate::policy::identity::IdentitySource;
use crate::policy::issuer::TokenPlace;
use crate::policy::proxy::{ProxySettings, SUBJECT_HEADER, TENANT_HEADER};

const FORGED: RequestError =
    RequestError::invalid("the request carries a header that only Veto may set");

#[derive(Debug, Default)]
pub struct UpstreamHeaders<'e> {
    /// These overwrite whatever the client sent. No value is empty.
    pub set: Vec<(&'e str, String)>,
    pub remove: Vec<String>,
}

impl<'e> UpstreamHeaders<'e> {
    pub fn new(
        engine: &'e Engine,
        proxied: &ProxiedRequest<'_>,
        request: &Request,
        now: Timestamp,
    ) -> Self {
        let policy = engine.policy();
        let mut headers = Self {
            remove: aliases(&policy.proxy, proxied).map(Into::into).collect(),
            set: Vec::new(),
        };
        headers.add(SUBJECT_HEADER, request.subject.id.clone());
        headers.add(TENANT_HEADER, request.tenant.clone());
        if policy.proxy.upstream_headers.is_empty() {
            return headers;
        }
        let context = engine.resolve(request, now, &mut Budget::default()).ok();
        let scope = context.as_ref().map(|context| context.scope(context.name.id()));
        for (name, expression) in &policy.proxy.upstream_headers {
            let texts = scope
                .as_ref()
                .and_then(|it| expression.evaluate_to_text(it, &mut Budget::default()).ok());
            headers.add(name, texts.map(header_value).unwrap_or_default());
        }
        headers
    }

    fn add(&mut self, name: &'e str, value: String) {
        if value.is_empty() {
            self.remove.push(name.to_owned())
        } else {
            self.set.push((name, value))
        }
    }
}

/// An HTTP proxy overwrites only the headers that its own config names, and cannot be told to
/// remove others. So at the HTTP doors a request that may carry a forged one is denied.
///
/// A header that credentials come in is left to [`check_credentials_not_forged`].
pub fn check_not_forged(
    settings: &ProxySettings,
    proxied: &ProxiedRequest<'_>,
) -> Result<(), RequestError> {
    if proxied.via == Via::EnvoyGrpc {
        return Ok(());
    }
    let mut sent = sent_upstream_headers(settings, proxied);
    if aliases(settings, proxied).next().is_some()
        || sent.any(|(name, _)| !settings.identity.iter().any(|source| source.reads_header(name)))
    {
        return Err(FORGED);
    }
    Ok(())
}

/// A policy may replace the header that credentials come in, or hide it from the app. If the proxy
/// passes the client's own on instead, that must be one that Veto has accepted.
pub fn check_credentials_not_forged(
    settings: &ProxySettings,
    proxied: &ProxiedRequest<'_>,
    is_identified: bool,
) -> Result<(), RequestError> {
    if proxied.via == Via::EnvoyGrpc {
        return Ok(());
    }
    for (name, expression) in sent_upstream_headers(settings, proxied) {
        let only_hides = expression.root().value().is_some_and(|value| value.as_str() == Some(""));
        let holds_token = |place: &TokenPlace| {
            place.header() == Some(name) && matches!(proxied.token_in(place), Ok(Some(_)))
        };
        let is_accepted = |source: &IdentitySource| match source.issuer() {
            Some(issuer) => issuer.places.iter().any(holds_token),
            None => source.reads_header(name),
        };
        if !(only_hides || (is_identified && settings.identity.iter().any(is_accepted))) {
            return Err(FORGED);
        }
    }
    Ok(())
}

fn sent_upstream_headers<'s>(
    settings: &'s ProxySettings,
    proxied: &ProxiedRequest<'_>,
) -> impl Iterator<Item = &'s (String, Arc<Condition>)> {
    settings.upstream_headers.iter().filter(|(name, _)| proxied.headers.all(name).next().is_some())
}

/// The client's headers that some apps would read as an upstream header, such as `x_veto_subject`.
fn aliases<'a>(
    settings: &ProxySettings,
    proxied: &ProxiedRequest<'a>,
) -> impl Iterator<Item = Cow<'a, str>> {
    let guarded = || {
        [SUBJECT_HEADER, TENANT_HEADER]
            .into_iter()
            .chain(settings.upstream_headers.iter().map(|(name, _)| name.as_str()))
    };
    let names = proxied.headers.iter().map(|(name, _)| name);
    names.filter(move |name| guarded().any(|of| is_alias(name, of))).map(String::from_utf8_lossy)
}

fn header_value(texts: Texts) -> String {
    match texts {
        Texts::One(text) => escape(&text, &[]),
        Texts::List(items) => {
            items.iter().map(|it| escape(it, &['%', ','])).collect::<Vec<_>>().join(",")
        }
    }
}

/// Percent-encodes control characters and `also`. It encodes a space at either end too, since that
/// would be trimmed on the way, and ` admin` would arrive as `admin`.
fn escape(text: &str, also: &[char]) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        let is_at_an_end = at == 0 || at + c.len_utf8() == text.len();
        if c.is_control() || also.contains(&c) || (c.is_whitespace() && is_at_an_end) {
            escaped.extend(c.encode_utf8(&mut [0; 4]).bytes().map(percent_encode_byte));
        } else {
            escaped.push(c);
        }
    }
    escaped
}
