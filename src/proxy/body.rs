//! `environment.body`: the JSON body of a proxied request.

use serde::de::DeserializeSeed;

use super::request::{Body, ProxiedRequest, Target, Via};
use crate::base::limits::{BODY_BYTES, NESTING};
use crate::base::value::Value;
use crate::engine::wanted::Wanted;
use crate::engine::wanted_json::{JsonReader, KeyRule};

/// `true` if Envoy cut the body short, and `false` if it sent all of it. Envoy drops a client's own.
const PARTIAL: &str = "x-envoy-auth-partial-body";
/// The shipped nginx config puts the client's `Content-Length` here, since the check has no body.
const UNSENT: &str = "x-veto-unsent-body";

type Unreadable = &'static &'static str;

impl ProxiedRequest<'_> {
    /// `None` only for a request that has no body.
    pub(super) fn body_value(&self, wanted: &Wanted) -> Option<Value> {
        self.read_body(wanted).unwrap_or_else(|why| Some(Value::Unreadable(why)))
    }

    /// The body, if the proxy sent all of one that is not empty.
    fn whole_body(&self) -> Option<&[u8]> {
        let Body::Sent(bytes) = self.body else { return None };
        let is_its_length =
            |text: &[u8]| str::from_utf8(text).is_ok_and(|it| it.parse() == Ok(bytes.len()));
        let is_whole = self.headers.items(PARTIAL).all(|it| it == b"false")
            && self.headers.items("content-length").all(is_its_length);
        (is_whole && !bytes.is_empty() && !self.may_be_cut_at_limit(bytes)).then_some(bytes)
    }

    /// Envoy calls a body whole if a chunk of it ends exactly at `max_request_bytes`, and a config
    /// is likely to have Veto's limit there. Only the client's own `Content-Length` can tell.
    fn may_be_cut_at_limit(&self, bytes: &[u8]) -> bool {
        let has = |name| self.headers.all(name).next().is_some();
        let has_clients_length = self.via == Via::EnvoyGrpc && has("content-length");
        bytes.len() == BODY_BYTES && has(PARTIAL) && !has_clients_length
    }

    /// Whether `Content-Length` is that of the client's body, which Veto need not have read.
    pub(super) fn announces_whole_body(&self) -> bool {
        self.headers.items("content-length").all(|length| length != b"0")
            && self.headers.items(PARTIAL).all(|it| it == b"false")
    }

    fn read_body(&self, wanted: &Wanted) -> Result<Option<Value>, Unreadable> {
        if let Body::Sent([]) = self.body {
            return if self.has_no_body() {
                Ok(None)
            } else {
                Err(&"the proxy did not send the body")
            };
        }
        let bytes = self.whole_body().filter(|bytes| bytes.len() <= BODY_BYTES);
        let bytes = bytes.ok_or(&"the body is cut short, or is past the limit of 1 MiB")?;
        if self.headers.items("content-encoding").any(|it| !it.eq_ignore_ascii_case(b"identity")) {
            return Err(&"the body is compressed");
        }
        // `content_type` would replace the real header for an app under CGI.
        let has_alias =
            ["content-type", "content-encoding"].iter().any(|it| self.headers.has_alias_of(it));
        if has_alias
            || !self.headers.only_item("content-type").is_ok_and(|it| it.is_some_and(is_json))
        {
            return Err(&"the body is not declared as JSON in UTF-8");
        }
        // A body of `null` must not pass for no body.
        let value = parse_json(bytes, wanted).filter(|value| *value != Value::Null);
        value
            .map(Some)
            .ok_or(&"the body is not valid JSON, is nested too deeply, or has a key twice")
    }

    fn has_no_body(&self) -> bool {
        let Target::Http { method, .. } = self.target else { return true };
        let values = |name| self.headers.items(name);
        let announces_one = values("transfer-encoding").next().is_some()
            || values("content-length").chain(values(UNSENT)).any(|length| length != b"0")
            || values(PARTIAL).any(|it| it != b"false");
        // Other proxies write `Content-Length` themselves, and pass a client's `PARTIAL` on.
        let envoy_says_so = (self.via == Via::EnvoyGrpc
            && values("content-length").next().is_some())
            || (self.via != Via::ForwardAuth && values(PARTIAL).next().is_some());
        !announces_one && (envoy_says_so || is_assumed_bodiless(method))
    }
}

/// Parses so strictly that the app cannot read the body in another way. `None` if it is not JSON,
/// is nested too deeply, or has a key twice in any letter case.
fn parse_json(bytes: &[u8], wanted: &Wanted) -> Option<Value> {
    let reader = JsonReader {
        wanted: Some(wanted),
        keys: KeyRule::Caseless,
        // The environment itself is the first level.
        levels_left: NESTING - 1,
        text_bytes: bytes.len(),
    };
    let mut decoder = serde_json::Deserializer::from_str(str::from_utf8(bytes).ok()?);
    let value = reader.deserialize(&mut decoder).ok()?;
    decoder.end().ok()?;
    Some(value)
}

/// The methods that are taken to have no body where nothing says that they have one.
pub fn is_assumed_bodiless(method: &[u8]) -> bool {
    matches!(method, b"GET" | b"HEAD" | b"OPTIONS" | b"DELETE")
}

/// `application/json` or `application/…+json`, with no charset but UTF-8. An app would decode
/// another charset to other text than Veto reads.
fn is_json(content_type: &[u8]) -> bool {
    if content_type == b"application/json" {
        return true;
    }
    let content_type = String::from_utf8_lossy(content_type).to_ascii_lowercase();
    let mut parts = content_type.split(';').map(str::trim);
    let subtype = parts.next().and_then(|it| it.strip_prefix("application/"));
    let is_harmless = |parameter: &str| {
        !parameter.contains("charset")
            || ["charset=utf-8", "charset=\"utf-8\"", "charset=utf8"].contains(&parameter)
    };
    subtype.is_some_and(|it| it == "json" || it.ends_with("+json")) && parts.all(is_harmless)
}
