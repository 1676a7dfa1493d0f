//! The headers that an allowed request takes to the app, and keeping a client from forging them.

use std::borrow::Cow;

use jiff::Timestamp;
use percent_encoding::percent_encode_byte;

use super::request::{ProxiedRequest, Via};
use crate::base::budget::Budget;
use crate::base::header::is_alias;
use crate::condition::Texts;
use crate::engine::Engine;
use crate::engine::decision::RequestError;
use crate::engine::request::Request;
use crate::policy::proxy::{ProxySettings, SUBJECT_HEADER, TENANT_HEADER};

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
        let policy = &engine.policy;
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
pub fn check_not_forged(
    settings: &ProxySettings,
    proxied: &ProxiedRequest<'_>,
) -> Result<(), RequestError> {
    let is_sent = |name: &str| proxied.headers.all(name).next().is_some();
    if proxied.via != Via::EnvoyGrpc
        && (aliases(settings, proxied).next().is_some()
            || settings.upstream_headers.iter().any(|(name, _)| is_sent(name)))
    {
        return Err(RequestError::invalid("the request carries a header that only Veto may set"));
    }
    Ok(())
}

/// The client's headers that some apps would read as an upstream header, such as `x_veto_subject`.
fn aliases<'a>(
    settings: &ProxySettings,
    proxied: &ProxiedRequest<'a>,
) -> impl Iterator<Item = Cow<'a, str>> {
    let guarded = || {
        [SUBJECT_HEADER, TENANT_HEADER]
            .into_iter()
            .chain(settings.upstream_headers.iter().map(|it| it.0.as_str()))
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
