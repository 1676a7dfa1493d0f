//! What of a request's attributes may go into the decision log.

use crate::base::value::{Attributes, Value};
use crate::engine::path::{redact_parameters, split_query};

/// An attribute is treated as a credential if its name contains one of these words. Letter case,
/// `-` and `_` are ignored.
const CREDENTIAL_WORDS: [&str; 16] = [
    "authorization",
    "cookie",
    "password",
    "passwd",
    "passphrase",
    "secret",
    "token",
    "apikey",
    "accesskey",
    "privatekey",
    "credential",
    "assertion",
    "signature",
    "jwt",
    "session",
    "xauth",
];
/// A query parameter is also treated as a credential if its whole name is one of these.
const CREDENTIAL_PARAMETERS: [&str; 8] =
    ["code", "key", "sig", "auth", "pass", "pwd", "otp", "ticket"];

#[derive(Debug, Clone, Default)]
pub struct Redaction {
    /// Whether attributes are logged at all (`--log-attributes`).
    pub attributes: bool,
    /// Dotted paths such as `subject.email`, where `*` stands for any one name.
    pub masks: Vec<String>,
}

impl Redaction {
    /// The attributes under `path` that may be written. The paths of the others go to `withheld`.
    pub fn keep(
        &self,
        path: &str,
        attributes: &Attributes,
        withheld: &mut Vec<String>,
    ) -> Attributes {
        let kept = attributes.iter().filter_map(|(name, value)| {
            let inner = format!("{path}.{name}");
            let is_secret = is_credential_name(path, name) || self.is_masked(&inner);
            let kept = if is_secret { None } else { self.keep_value(&inner, value, withheld) };
            if kept.is_none() && withheld.last() != Some(&inner) {
                withheld.push(inner);
            }
            Some((name, kept?))
        });
        kept.collect()
    }

    fn keep_value(&self, path: &str, value: &Value, withheld: &mut Vec<String>) -> Option<Value> {
        match value.unshared() {
            Value::Map(map) => Some(self.keep(path, map, withheld).into()),
            Value::List(items) => items
                .iter()
                .map(|item| self.keep_value(path, item, withheld))
                .collect::<Option<_>>()
                .map(Value::List),
            Value::Unreadable(_) => None,
            Value::String(text) if is_credential(text) => None,
            // Proxies repeat the request's URL in headers, with whatever its query holds.
            Value::String(text) if is_url(path, text) => {
                let kept = redact_parameters(split_query(text).0);
                if kept != *text {
                    withheld.push(path.to_owned());
                }
                Some(kept.into_owned().into())
            }
            _ => Some(value.clone()),
        }
    }

    pub fn is_masked(&self, path: &str) -> bool {
        self.masks.iter().any(|mask| {
            let mut steps = path.split('.');
            mask.split('.').all(|wanted| {
                steps.next().is_some_and(|step| wanted == "*" || wanted.eq_ignore_ascii_case(step))
            })
        })
    }
}

fn is_url(path: &str, text: &str) -> bool {
    text.starts_with('/')
        || text.contains("://")
        || path.ends_with("-uri")
        || path.ends_with("-url")
        || (path.starts_with("environment.query.") && text.contains(';'))
}

fn is_credential_name(parent: &str, name: &str) -> bool {
    let name: String =
        name.chars().filter(|c| !matches!(c, '-' | '_')).map(|c| c.to_ascii_lowercase()).collect();
    CREDENTIAL_WORDS.iter().any(|word| name.contains(word))
        || (parent == "environment.query" && CREDENTIAL_PARAMETERS.contains(&&*name))
}

/// An `Authorization` value, or text with a JWT in it.
fn is_credential(text: &str) -> bool {
    let has_scheme = |scheme: &&str| {
        text.get(..scheme.len()).is_some_and(|start| start.eq_ignore_ascii_case(scheme))
    };
    ["bearer ", "basic "].iter().any(has_scheme)
        || (text.contains("eyJ") && text.contains(".eyJ"))
        || text.starts_with("eyJ")
}
