//! JSON Schema for editors, from the same shapes that loading checks files against.

use serde_json::{Map, Value, json};

use super::record::{Kind, RecordSpec};

pub fn of(spec: &RecordSpec) -> Value {
    let mut schema = record(spec);
    schema.insert("$schema".into(), "http://json-schema.org/draft-07/schema#".into());
    schema.insert("title".into(), format!("Veto: {}", spec.name).into());
    let list = json!({"type": "array", "items": {"$ref": "#/definitions/nested"}});
    schema.insert("definitions".into(), json!({"nested": {"anyOf": [kind(&Kind::Text), list]}}));
    // An empty document is fine.
    schema.insert("type".into(), json!(["object", "null"]));
    schema.into()
}

fn record(spec: &RecordSpec) -> Map<String, Value> {
    let mut properties = Map::new();
    let mut required = Vec::new();
    let mut name_or_alias = Vec::new();
    for field in spec.fields {
        let mut schema = kind(&field.kind);
        schema.as_object_mut().map(|schema| schema.insert("description".into(), field.help.into()));
        properties.extend(
            [Some(field.name), field.alias]
                .into_iter()
                .flatten()
                .map(|name| (name.to_owned(), schema.clone())),
        );
        match (field.required, field.alias) {
            (true, None) => required.push(field.name),
            (true, Some(alias)) => name_or_alias
                .push(json!({"oneOf": [{"required": [field.name]}, {"required": [alias]}]})),
            (false, _) => {}
        }
    }
    let parts = [
        ("type", json!("object")),
        ("properties", properties.into()),
        ("required", json!(required)),
        ("additionalProperties", json!(false)),
    ];
    let all_of = (!name_or_alias.is_empty()).then(|| ("allOf", name_or_alias.into()));
    parts.into_iter().chain(all_of).map(|(key, value)| (key.to_owned(), value)).collect()
}

fn kind(of: &Kind) -> Value {
    let list = |item, least| json!({"type": "array", "items": kind(item), "minItems": least});
    match of {
        Kind::Version => json!({"enum": [1, "1"]}),
        // A name that YAML reads as a number or a boolean is taken as typed.
        Kind::Text => json!({"type": ["string", "number", "boolean"]}),
        Kind::Flag => json!({"type": "boolean"}),
        Kind::Integer => json!({"type": "integer"}),
        Kind::Time => json!({"type": "string", "pattern": "^[0-9]{4}[-/.]"}),
        Kind::Choice(words) => {
            let any_case = |word: &&str| {
                word.chars()
                    .map(|c| format!("[{c}{}]", c.to_ascii_uppercase()))
                    .collect::<String>()
                    .replace("[--]", "-")
            };
            let pattern =
                format!("^({})$", words.iter().map(any_case).collect::<Vec<_>>().join("|"));
            json!({"anyOf": [{"enum": words}, {"type": "string", "pattern": pattern}]})
        }
        Kind::Data => json!({}),
        Kind::Record(spec) => record(spec).into(),
        Kind::List(item) => list(item, 0),
        Kind::ZeroOrMore(item) => json!({"anyOf": [kind(item), list(item, 0)]}),
        Kind::OneOrMore(item) => json!({"anyOf": [kind(item), list(item, 1)]}),
        Kind::Patterns => {
            let item = json!({"$ref": "#/definitions/nested"});
            json!({"anyOf": [kind(&Kind::Text), {"type": "array", "items": item, "minItems": 1}]})
        }
        Kind::Map(value) => json!({"type": "object", "additionalProperties": kind(value)}),
        Kind::Either(kinds) => json!({"anyOf": kinds.iter().map(kind).collect::<Vec<_>>()}),
    }
}
