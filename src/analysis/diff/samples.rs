//! Attribute values worth trying on a condition: those it compares with, and their neighbours.

use std::collections::BTreeMap;

use foldhash::HashSet;
use jiff::{SignedDuration, Timestamp};

use crate::analysis::example::FILLER;
use crate::base::value::Value;
use crate::condition::Condition;
use crate::condition::expr::{Attribute, Expr, Operator, Precomputed, Root};
use crate::condition::function::Function;
use crate::engine::request::Request;
use crate::policy::rule::Rule;

const MAX_ITEMS: usize = 64;

#[derive(Default)]
pub struct Samples {
    pub values: BTreeMap<Attribute, Vec<Value>>,
    pub reads_clock: bool,
    pub reads_tenant: bool,
}

impl Samples {
    pub fn add(
        &mut self,
        condition: &Condition,
        request: &Request,
        changed: &[Value],
        now: Timestamp,
    ) {
        let values_near = |expr| values_near(expr, request, changed);
        condition.root().walk(&mut |expr| match expr {
            Expr::Now => self.reads_clock = true,
            Expr::Tenant => self.reads_tenant = true,
            // Also try leaving the attribute out, so that its default is used if it has one.
            Expr::Attribute(attribute)
            | Expr::HasAttribute(attribute)
            | Expr::OptionalAttribute(attribute, _) => self.offer(attribute, vec![Value::Null]),
            Expr::Binary(operator, pair) => {
                let [left, right] = &**pair;
                if let Some(attribute) = read_by(left) {
                    self.offer(attribute, values_near(right));
                }
                if let Some(attribute) = read_by(right) {
                    let listed = |value| {
                        if *operator == Operator::In { Value::List(vec![value]) } else { value }
                    };
                    self.offer(attribute, values_near(left).into_iter().map(listed).collect());
                }
            }
            Expr::Call(_, arguments) => match arguments.as_slice() {
                [Expr::Attribute(attribute), other] => self.offer(attribute, values_near(other)),
                [Expr::Attribute(attribute)] => {
                    let times = [-400, 0, 400].map(|days| {
                        now.checked_add(SignedDuration::from_hours(24 * days))
                            .unwrap_or(now)
                            .to_string()
                            .into()
                    });
                    self.offer(attribute, times.into());
                }
                _ => {}
            },
            _ => {}
        });
    }

    fn offer(&mut self, attribute: &Attribute, values: Vec<Value>) {
        match (attribute.root, attribute.keys.first().map(String::as_str)) {
            (Root::Environment, Some("hour" | "weekday")) => self.reads_clock = true,
            (_, None)
            | (Root::Subject | Root::Resource, Some("type"))
            | (Root::Resource, Some("id")) => {}
            (Root::Subject | Root::Resource, Some("id" | "roles")) if values == [Value::Null] => {}
            _ => self.values.entry(attribute.clone()).or_default().extend(values),
        }
    }

    /// Adds `true` and `false` for each attribute that is not compared with anything, as it is most
    /// likely a boolean.
    pub fn finish(mut self) -> Self {
        for values in self.values.values_mut() {
            if values.iter().all(|value| *value == Value::Null) {
                values.extend([true.into(), false.into()]);
            }
        }
        self
    }
}

/// The attribute whose value the expression has, if it is present.
fn read_by(expr: &Expr) -> Option<&Attribute> {
    match expr.inlined() {
        Expr::Call(Function::Optional(_), arguments) => arguments.first()?.inlined().attribute(),
        other => other.attribute(),
    }
}

/// A few items that the lists in one version's condition have and those in the other's lack.
pub fn changed_values(versions: [&Rule; 2]) -> Vec<Value> {
    let [old, new] = versions.map(|rule| {
        let mut lists = Vec::new();
        let mut seen = HashSet::default();
        if let Some(condition) = &rule.condition {
            condition.root().walk(&mut |expr| lists.extend(expr.written_value()));
        }
        lists.retain(|value| {
            matches!(value, Value::List(_)) && seen.insert(std::ptr::from_ref(*value))
        });
        lists
            .into_iter()
            .flat_map(Value::items)
            .map(|it| (it.to_string(), it))
            .collect::<BTreeMap<_, _>>()
    });
    let only = |own: &BTreeMap<String, &Value>, other: &BTreeMap<String, &Value>| -> Vec<Value> {
        own.iter()
            .filter(|(text, _)| !other.contains_key(*text))
            .take(4)
            .map(|(_, it)| (*it).clone())
            .collect()
    };
    [only(&old, &new), only(&new, &old)].concat()
}

/// Values that equal the expression or just miss it. `changed` are tried for any long list.
fn values_near(expr: &Expr, request: &Request, changed: &[Value]) -> Vec<Value> {
    let around = |value: &Value| match value {
        Value::Number(number) => vec![value.clone(), (number + 1.0).into(), (number - 1.0).into()],
        Value::Bool(_) => vec![true.into(), false.into()],
        _ => vec![value.clone(), "other".into()],
    };
    let is_ranges = matches!(expr.precomputed(), Some(Precomputed::Ranges(_)));
    if let Some(items) = expr.written_value().filter(|_| !is_ranges).map(Value::items) {
        let changed = if items.len() > 8 { changed } else { &[] };
        let most = if changed.is_empty() { MAX_ITEMS } else { 4 };
        return items.iter().rev().take(most).chain(changed).flat_map(around).collect();
    }
    match expr.inlined() {
        Expr::Folded(folded) => match &folded.result {
            Precomputed::Ranges(ranges) => {
                let inside = ranges.starts().take(MAX_ITEMS).map(|address| address.to_string());
                inside
                    .chain(["192.0.2.1".to_owned(), "198.18.0.1".to_owned()])
                    .map(Value::from)
                    .collect()
            }
            _ => vec![FILLER.into()],
        },
        Expr::Attribute(Attribute { root: Root::Subject, keys }) if keys == &["id"] => {
            around(&request.subject.id.as_str().into())
        }
        Expr::Tenant if !request.tenant.is_empty() => around(&request.tenant.as_str().into()),
        _ => vec![FILLER.into(), FILLER.into(), "other".into(), 1.into(), 2.into()],
    }
}
