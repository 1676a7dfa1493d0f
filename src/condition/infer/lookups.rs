//! The types of attributes, of keys in maps and of items in lists.

use super::Inference;
use super::comparison::{Test, shown};
use super::fault::FaultKind;
use crate::base::text::{quote, suggest};
use crate::base::value::Value;
use crate::condition::error::Type;
use crate::condition::expr::{Attribute, Expr, Operator};
use crate::condition::types::StaticType;

impl<'e> Inference<'e> {
    pub(super) fn attribute(&mut self, attribute: &Attribute) -> StaticType {
        let mut kind = self.roots.get(attribute.root as usize).cloned().unwrap_or_default();
        for (depth, key) in attribute.keys.iter().enumerate() {
            let down_to = |depth| Attribute {
                root: attribute.root,
                keys: attribute.keys.iter().take(depth).cloned().collect(),
            };
            kind = self.field(
                &kind,
                key,
                || down_to(depth).to_string(),
                || FaultKind::Unknown(down_to(depth + 1)),
            );
        }
        kind
    }

    /// The type under `key` in `map`. `unknown` is the fault if the map cannot have that key.
    fn field(
        &mut self,
        map: &StaticType,
        key: &str,
        name: impl Fn() -> String,
        unknown: impl FnOnce() -> FaultKind,
    ) -> StaticType {
        match map {
            StaticType::Map(fields)
                if fields.is_lower && key.contains(|c: char| c.is_ascii_uppercase()) =>
            {
                let message = format!(
                    "the names in {} are in lower case, unlike {}",
                    quote(&name()),
                    quote(key)
                );
                self.report(
                    FaultKind::Capitals,
                    message,
                    format!("write {}", quote(&key.to_ascii_lowercase())),
                )
            }
            StaticType::Map(fields) => fields.get(key).cloned().unwrap_or_else(|| {
                let message = format!("{} has no {}", quote(&name()), quote(key));
                self.report(unknown(), message, suggest(key, fields.names()))
            }),
            _ if map.may_be(Type::Map) => StaticType::Any,
            _ => {
                let message = format!("{} is {map}, which has no {}", quote(&name()), quote(key));
                let hint = if ["length", "size", "count"].contains(&key) {
                    "write `size(…)` around it"
                } else {
                    "compare the value itself"
                };
                self.report(FaultKind::Mismatch, message, hint)
            }
        }
    }

    pub(super) fn select(&mut self, map: &'e Expr, key: &str) -> StaticType {
        let kind = self.infer(map);
        self.field(&kind, key, || map.to_string(), || FaultKind::Mismatch)
    }

    /// A key that a constant lacks fails every time, unless the condition tests for it first.
    pub(super) fn check_constant_key(&mut self, map: &Expr, key: &str) {
        let Some(Value::Map(entries)) = map.written_value() else { return };
        let mut is_guarded = false;
        self.whole.iter().for_each(|(whole, _)| {
            whole.walk(&mut |expr| {
                is_guarded |= match expr {
                    Expr::Has(tested, name) => **tested == *map && name == key,
                    Expr::Binary(Operator::In, pair) => pair.last() == Some(map),
                    _ => false,
                }
            })
        });
        if !is_guarded {
            let keys: Vec<_> = entries.iter().map(|(key, _)| key).collect();
            self.report(
                FaultKind::Pointless,
                format!("{} has no {}", shown(map), quote(key)),
                suggest(key, keys),
            );
        }
    }

    pub(super) fn index(&mut self, [container, key]: &'e [Expr; 2]) -> StaticType {
        if let Expr::Literal(name) = key
            && let Some(name) = name.0.as_str()
        {
            return self.select(container, name);
        }
        let kind = self.expect(container, &[Type::List, Type::Map], |_| {
            "for a part of a string, use `charAt` or `substring`".to_owned()
        });
        let (keys, values): (&[Type], _) = match &kind {
            StaticType::List(items) => (&[Type::Number], (**items).clone()),
            StaticType::Map(fields) => (
                &[Type::String],
                StaticType::union(fields.named.values().chain(&fields.others).cloned()),
            ),
            _ => (&[], StaticType::Any),
        };
        let key_kind = self.expect(key, keys, |_| {
            let hint = "a list is indexed by a number, and a map by a string: convert it with `int` or `string`";
            hint.to_owned()
        });
        if kind.kind() == Some(Type::Map) {
            match container.written_value() {
                Some(_) => self.compare_each(key, &key_kind, Test::Equal, container),
                None => self.compare(container, &kind.items(), Test::Holds, key),
            }
        }
        values
    }
}
