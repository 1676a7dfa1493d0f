//! What conditions see of a proxied request as `environment`.

use std::collections::BTreeMap;

use percent_encoding::percent_decode;

use super::request::{ProxiedRequest, Via};
use crate::base::value::{Attributes, Value};
use crate::base::{header, host};
use crate::engine::context::lower;
use crate::engine::wanted::WantedAttributes;
use crate::policy::proxy::ProxySettings;

/// One app reads such bytes as Latin-1, and another replaces them.
const NOT_TEXT: Value = Value::Unreadable(&"a header or a query parameter is not UTF-8");

impl ProxiedRequest<'_> {
    pub(super) fn environment(
        &self,
        settings: &ProxySettings,
        wanted: &WantedAttributes,
    ) -> Attributes {
        let mut environment = Attributes::new();

        let mut set = |name: &str, make: &dyn Fn() -> Option<Value>| {
            if wanted.proxy_environment.has_key(name)
                && let Some(value) = make()
            {
                environment.insert(name, value);
            }
        };
        set("body", &|| self.body_value(wanted.body.as_ref()?));
        set("extensions", &|| Some(Value::Map(self.extensions.iter().copied().collect())));
        set("headers", &|| Some(self.header_values(wanted).into()));
        set("host", &|| {
            const NO_HOST: Value = Value::Unreadable(&"the host is not a name or an IP address");
            self.host.map(|sent| host::normalise(sent).map_or(NO_HOST, Value::from))
        });
        set("ip", &|| {
            self.client_address(settings.trusted.as_ref()).map(|ip| ip.to_string().into())
        });
        set("peer", &|| text(self.peer));
        set("query", &|| Some(self.query_values().into()));
        set("scheme", &|| text(&self.scheme.to_ascii_lowercase()));
        environment
    }

    /// Repeats are joined as Envoy joins them, so that every door gives the same value.
    fn header_values(&self, wanted: &WantedAttributes) -> Attributes {
        let mut headers = BTreeMap::<String, Vec<u8>>::new();
        let mut aliased = Vec::new();
        let wanted_headers = wanted.proxy_environment.of_key("headers");
        for (name, value) in self.client_headers() {
            let name = lower(str::from_utf8(name).unwrap_or_default());
            if name.bytes().any(|byte| byte != b'-' && !byte.is_ascii_alphanumeric()) {
                aliased.push(header::canonical(&name));
            }
            if wanted_headers.is_some_and(|it| it.has_key(&name)) {
                headers
                    .entry(name.into_owned())
                    .and_modify(|joined| joined.extend([b",", value].concat()))
                    .or_insert_with(|| value.to_vec());
            }
        }
        // Some apps read `x_debug` as `x-debug`, and others do not. Neither guess would be safe.
        const ALIASED: Value = Value::Unreadable(&"a header is also sent in another spelling");
        let aliased = aliased.into_iter().filter(|name| wanted.named_headers.contains(name));
        headers
            .into_iter()
            .map(|(name, value)| (name, text_or_unreadable(value)))
            .chain(aliased.map(|name| (name, ALIASED)))
            .collect()
    }

    /// The headers without those that describe the check itself and not the client's request.
    fn client_headers(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        let is_clients = move |name: &[u8]| match (self.via, name) {
            (_, [b':', ..]) | (Via::ForwardAuth, b"host") => false,
            // Envoy writes the length of what it sends, which is 0 unless it sends the body.
            (Via::EnvoyHttp | Via::ForwardAuth, b"content-length") => self.announces_whole_body(),
            _ => true,
        };
        let host = self
            .host
            .filter(|_| self.via == Via::ForwardAuth)
            .map(|it| (&b"host"[..], it.as_bytes()));
        self.headers.iter().filter(move |(name, _)| is_clients(name)).chain(host)
    }

    /// A parameter that comes twice is a list. Servers differ on which one counts, and a condition
    /// that compares it with a string then fails closed.
    fn query_values(&self) -> Attributes {
        let mut parameters = BTreeMap::<String, Vec<Value>>::new();
        for pair in self.query().split(|byte| *byte == b'&') {
            let Some((name, value)) = form_urlencoded::parse(pair).next() else { continue };
            let is_text = percent_decode(pair).decode_utf8().is_ok();
            let value = if is_text { value.into_owned().into() } else { NOT_TEXT };
            parameters.entry(name.into_owned()).or_default().push(value);
        }
        let one_or_list =
            |values| <[Value; 1]>::try_from(values).map_or_else(Value::List, |[only]| only);
        parameters.into_iter().map(|(name, values)| (name, one_or_list(values))).collect()
    }
}

fn text(value: &str) -> Option<Value> {
    (!value.is_empty()).then(|| value.into())
}

fn text_or_unreadable(bytes: Vec<u8>) -> Value {
    String::from_utf8(bytes).map_or(NOT_TEXT, Value::from)
}
