//! What the policy itself keeps out of a logged environment: tokens, and most of a body.

use std::collections::BTreeSet;

use crate::base::header::are_read_alike;
use crate::base::value::{Attributes, Value};
use crate::engine::Engine;
use crate::policy::identity::IdentitySource;
use crate::policy::issuer::TokenPlace;

/// Redaction never writes an unreadable value, and lists its path as redacted.
const HIDDEN: Value = Value::Unreadable(&"it is not logged");

/// The environment of a proxied request, with [`HIDDEN`] in place of what may not be logged.
pub fn loggable(environment: &Attributes, engine: &Engine) -> Attributes {
    let mut loggable = environment.clone();
    hide_tokens(&mut loggable, &engine.policy().proxy.identity);
    if let Some(body) = loggable.remove("body") {
        loggable
            .insert("body", fields_read(&body, &mut Vec::new(), &engine.rules.reads.body_values));
    }
    loggable
}

/// Hides each place where the policy looks for a token, whatever its name. The `Cookie` header is
/// always redacted.
fn hide_tokens(environment: &mut Attributes, sources: &[IdentitySource]) {
    for place in sources.iter().filter_map(IdentitySource::issuer).flat_map(|it| &it.places) {
        let (map, name) = match place {
            TokenPlace::Header { name, .. } => ("headers", name),
            TokenPlace::Query(name) => ("query", name),
            TokenPlace::Cookie(_) => continue,
        };
        let Some(Value::Map(values)) = environment.get(map) else { continue };
        let alike = values.names().filter(|key| are_read_alike(key.as_bytes(), name.as_bytes()));
        for key in alike.map(str::to_owned).collect::<Vec<_>>() {
            environment.insert_below(&[map.to_owned(), key], &HIDDEN);
        }
    }
}

/// The parts of the value at `path` that are in `read`. The other keys of an object are not even
/// named: one hidden key, `*`, stands for them all.
fn fields_read(value: &Value, path: &mut Vec<String>, read: &BTreeSet<Vec<String>>) -> Value {
    let object = match value {
        _ if read.contains(path) => return value.clone(),
        Value::Map(object) => object,
        _ => return HIDDEN,
    };
    let mut kept = Attributes::new();
    for name in object.names() {
        path.push(name.to_owned());
        let leads_to_a_read =
            read.range(path.clone()..).next().is_some_and(|it| it.starts_with(path));
        match object.get(name) {
            Some(field) if leads_to_a_read => kept.insert(name, fields_read(field, path, read)),
            _ => kept.insert("*", HIDDEN),
        }
        path.pop();
    }
    kept.into()
}
