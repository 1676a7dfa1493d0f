//! What conditions see of a proxied request as `environment`.

use std::collections::BTreeMap;

use super::needed::NeededAttributes;
use super::request::ProxiedRequest;
use crate::base::host;
use crate::base::value::{Attributes, Value};
use crate::policy::proxy::ProxySettings;

impl ProxiedRequest<'_> {
    pub(super) fn environment(
        &self,
        settings: &ProxySettings,
        needed: &NeededAttributes,
    ) -> Attributes {
        let mut environment = Attributes::new();
        if needed.environment.is_empty() {
            return environment;
        }
        let mut set = |name: &str, make: &dyn Fn() -> Option<Value>| {
            if let Some(value) = needed.environment.contains(name).then(make).flatten() {
                environment.insert(name, value);
            }
        };
        set("extensions", &|| Some(Value::Map(self.extensions.iter().copied().collect())));
        set("headers", &|| Some(self.header_values(needed).into()));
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
    fn header_values(&self, needed: &NeededAttributes) -> Attributes {
        let mut headers = BTreeMap::<String, String>::new();
        for (name, value) in self.headers.iter().filter(|(name, _)| !name.starts_with(b":")) {
            let name = crate::engine::context::lower(str::from_utf8(name).unwrap_or_default());
            if needed.headers.contains(&name) {
                let value = String::from_utf8_lossy(value);
                headers
                    .entry(name.into_owned())
                    .and_modify(|joined| joined.extend([",", &value]))
                    .or_insert_with(|| value.to_string());
            }
        }
        headers.into_iter().collect()
    }

    /// A parameter that comes twice is a list. Servers differ on which one counts, and a condition
    /// that compares it with a string then fails closed.
    fn query_values(&self) -> Attributes {
        let mut parameters = BTreeMap::<String, Vec<Value>>::new();
        for (name, value) in form_urlencoded::parse(self.query()) {
            parameters.entry(name.into_owned()).or_default().push(value.into_owned().into());
        }
        let one_or_list =
            |values| <[Value; 1]>::try_from(values).map_or_else(Value::List, |[only]| only);
        parameters.into_iter().map(|(name, values)| (name, one_or_list(values))).collect()
    }
}

fn text(value: &str) -> Option<Value> {
    (!value.is_empty()).then(|| value.into())
}
