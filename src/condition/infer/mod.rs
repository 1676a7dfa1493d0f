//! Type inference: what each part of a condition can give, and so which parts can never work.
//!
//! A fault is reported only where it is certain. A constant's type counts, but a constant that is
//! `false` or an empty list is a switch that someone may turn, so it is never a fault.

pub mod fault;
mod signatures;
mod values;

use foldhash::HashMap;

use self::fault::{Fault, FaultKind};
use super::bound::Bound;
use super::error::Type;
use super::expr::{Attribute, Expr, Loop, LoopKind, Operator, Precomputed, Variable};
use super::function::Function;
use super::types::{Fields, StaticType, TextForm};
use crate::base::diagnostic::TextError;
use crate::base::text::{quote, suggest};
use crate::base::value::Value;

/// With more terms than this, a `&&` or `||` is not searched for two that contradict each other.
const MAX_PAIRED_TERMS: usize = 32;

/// What is known of `subject`, `resource` and `environment`, in that order.
pub type Roots = [Fields; 3];

pub struct Inference<'e> {
    roots: [StaticType; 3],
    /// The condition or variable being read.
    whole: Option<(&'e Expr, Option<&'e str>)>,
    locals: Vec<StaticType>,
    variables: HashMap<&'e Variable, StaticType>,
    /// A constant may be long and be read by every rule, so what is found of it is kept.
    value_types: HashMap<*const Value, StaticType>,
    unequal_items: HashMap<*const Value, Vec<(StaticType, values::Found)>>,
    faults: Vec<Fault>,
}

fn shown(expr: &Expr) -> String {
    quote(&expr.to_string())
}

impl<'e> Inference<'e> {
    pub fn new(roots: Roots) -> Self {
        let (locals, variables, value_types, unequal_items, faults) = Default::default();
        Self {
            roots: roots.map(StaticType::map),
            whole: None,
            locals,
            variables,
            value_types,
            unequal_items,
            faults,
        }
    }

    /// The faults of a condition. Those of a variable come only the first time that it is read.
    pub fn condition(&mut self, root: &'e Expr) -> Vec<Fault> {
        self.whole = Some((root, None));
        self.test(root);
        std::mem::take(&mut self.faults)
    }

    /// As [`Self::condition`], for an expression of any type.
    pub fn expression(&mut self, root: &'e Expr) -> Vec<Fault> {
        self.whole = Some((root, None));
        self.infer(root);
        std::mem::take(&mut self.faults)
    }

    /// The faults of a variable that no condition has read yet.
    pub fn unread_variable(&mut self, variable: &'e Variable) -> Vec<Fault> {
        self.variable(variable);
        std::mem::take(&mut self.faults)
    }

    fn report(&mut self, kind: FaultKind, message: String, hint: impl Into<String>) -> StaticType {
        let variable = self.whole.and_then(|(_, name)| name).map(str::to_owned);
        self.faults.push(Fault { kind, error: TextError::new(message, hint), variable });
        StaticType::Any
    }

    fn report_on(&mut self, operand: &Expr, found: values::Found) {
        if let Some((kind, TextError { message, hint })) = found {
            self.report(kind, format!("{} {message}", shown(operand)), hint);
        }
    }

    fn expect(
        &mut self,
        expr: &'e Expr,
        wanted: &[Type],
        hint: impl FnOnce(&StaticType) -> String,
    ) -> StaticType {
        let found = self.infer(expr);
        if wanted.is_empty() || wanted.iter().any(|kind| found.may_be(*kind)) {
            return found;
        }
        let wanted: Vec<_> = wanted.iter().map(Type::to_string).collect();
        let message =
            format!("{} is {found}, where {} is needed", shown(expr), wanted.join(" or "));
        self.report(FaultKind::Mismatch, message, hint(&found))
    }

    fn test(&mut self, expr: &'e Expr) -> StaticType {
        self.expect(expr, &[Type::Boolean], |found| match (expr, found.kind()) {
            (Expr::Constant(..), Some(Type::String)) => {
                "if it holds an expression, move it from `constants` to `variables`".to_owned()
            }
            (Expr::Literal(_), Some(Type::String)) => {
                "leave out the inner pair of quotes".to_owned()
            }
            _ => "compare it with something; a boolean is `true` or `false`, without quotes"
                .to_owned(),
        });
        StaticType::BOOLEAN
    }

    fn infer(&mut self, expr: &'e Expr) -> StaticType {
        match expr {
            Expr::Variable(variable) => self.variable(variable),
            Expr::Folded(folded) => match (&folded.result, expr.written_value()) {
                (Precomputed::Time(_), _) => StaticType::Scalar(Type::Timestamp),
                (Precomputed::Duration(_), _) => StaticType::Scalar(Type::Duration),
                (_, value) => value.map(|value| self.value(value)).unwrap_or_default(),
            },
            Expr::Literal(value) | Expr::Constant(_, value) => self.value(&value.0),
            Expr::Bytes(_) => StaticType::Scalar(Type::Bytes),
            Expr::Attribute(attribute) | Expr::OptionalAttribute(attribute, _) => {
                self.attribute(attribute)
            }
            Expr::HasAttribute(attribute) => {
                self.attribute(attribute);
                StaticType::BOOLEAN
            }
            Expr::Action => StaticType::Text(TextForm::Lower),
            Expr::Tenant | Expr::Param(_) => StaticType::STRING,
            Expr::Now => StaticType::Scalar(Type::Timestamp),
            Expr::HasParam(_) => StaticType::BOOLEAN,
            Expr::Local(depth, _) => self.locals.get(*depth).cloned().unwrap_or_default(),
            Expr::Select(map, key) => {
                self.check_constant_key(map, key);
                self.select(map, key)
            }
            Expr::Has(map, key) => {
                self.select(map, key);
                StaticType::BOOLEAN
            }
            Expr::Index(pair) | Expr::OptionalEntry(pair) => self.index(pair),
            Expr::List(items) => {
                StaticType::list(StaticType::union(items.iter().map(|it| self.infer(it))))
            }
            // Its keys need not be strings, which `StaticType::Map` cannot say.
            Expr::Map(entries) => {
                entries.as_flattened().iter().for_each(|it| drop(self.infer(it)));
                StaticType::Any
            }
            Expr::Not(operand) => self.test(operand),
            Expr::Negate(operand) => {
                self.expect(operand, &[Type::Number], |_| "only a number has a sign".to_owned());
                StaticType::NUMBER
            }
            Expr::And(terms) | Expr::Or(terms) => self.logic(terms, matches!(expr, Expr::And(_))),
            Expr::Conditional(parts) => {
                let [test, then, otherwise] = &**parts;
                self.test(test);
                self.infer(then).or(&self.infer(otherwise))
            }
            Expr::Binary(Operator::In, pair) => self.membership(pair),
            Expr::Binary(operator, pair) => self.binary(*operator, pair),
            Expr::Call(function, arguments) => self.call(*function, arguments),
            Expr::Loop(each) => self.each(each),
        }
    }

    fn value(&mut self, value: &'e Value) -> StaticType {
        match value {
            Value::List(_) | Value::Map(_) => {
                self.value_types.entry(value).or_insert_with(|| StaticType::of(value)).clone()
            }
            scalar => StaticType::of(scalar),
        }
    }

    fn variable(&mut self, variable: &'e Variable) -> StaticType {
        if let Some(known) = self.variables.get(variable) {
            return known.clone();
        }
        let outer = (
            self.whole.replace((&variable.body, Some(&variable.name))),
            std::mem::take(&mut self.locals),
        );
        let kind = self.infer(&variable.body);
        (self.whole, self.locals) = outer;
        self.variables.insert(variable, kind.clone());
        kind
    }

    fn attribute(&mut self, attribute: &Attribute) -> StaticType {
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

    fn select(&mut self, map: &'e Expr, key: &str) -> StaticType {
        let kind = self.infer(map);
        self.field(&kind, key, || map.to_string(), || FaultKind::Mismatch)
    }

    /// A key that a constant lacks fails every time, unless the condition tests for it first.
    fn check_constant_key(&mut self, map: &Expr, key: &str) {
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

    fn index(&mut self, [container, key]: &'e [Expr; 2]) -> StaticType {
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
        self.expect(key, keys, |_| "a list is indexed by a number, and a map by a string: convert it with `int` or `string`".to_owned());
        values
    }

    fn logic(&mut self, terms: &'e [Expr], is_and: bool) -> StaticType {
        terms.iter().for_each(|term| drop(self.test(term)));
        // `a || b` is always true where `!a && !b` is never true.
        let bounds = terms.iter().take(MAX_PAIRED_TERMS).filter_map(|term| {
            Bound::of(term).map(|bound| (term, if is_and { bound } else { bound.negated() }))
        });
        let bounds: Vec<_> = bounds.collect();
        let clash = bounds.iter().enumerate().find_map(|(at, (first, a))| {
            let (second, _) = bounds.iter().skip(at + 1).find(|(_, b)| a.implies(b.negated()))?;
            Some((shown(first), shown(second)))
        });
        if let Some((first, second)) = clash {
            let (result, other) = if is_and { ("true", "||") } else { ("false", "&&") };
            let message = format!("{first} and {second} are never both {result}");
            self.report(
                FaultKind::Pointless,
                message,
                format!("join them with `{other}`, in brackets"),
            );
        }
        StaticType::BOOLEAN
    }

    fn mismatch(&mut self, [left, right]: [(&Expr, &StaticType); 2], right_is: &str) -> StaticType {
        let has = |kind| [left.1, right.1].iter().any(|it| it.kind() == Some(kind));
        let hint = if has(Type::Timestamp) || has(Type::Duration) {
            "convert the other with `timestamp(…)` or `duration(…)`"
        } else if has(Type::List) {
            "to look for an item, write `item in list`"
        } else if has(Type::Boolean) {
            "a boolean is `true` or `false`, without quotes; YAML reads `yes` and `no` as text"
        } else {
            "quote a number that is meant as text, or convert one side with `int(…)` or `string(…)`"
        };
        let message = format!(
            "{} is {} and {} {right_is} {}, so the operator fails",
            shown(left.0),
            left.1,
            shown(right.0),
            right.1
        );
        self.report(FaultKind::Mismatch, message, hint)
    }

    fn binary(&mut self, operator: Operator, [left, right]: &'e [Expr; 2]) -> StaticType {
        let (a, b) = (self.infer(left), self.infer(right));
        let operands = [(left, &a), (right, &b)];
        if !operator.is_comparison() {
            return signatures::arithmetic(operator, &a, &b)
                .unwrap_or_else(|| self.mismatch(operands, "is"));
        }
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        let is_unordered = |kind: &StaticType| matches!(kind.kind(), Some(Type::List | Type::Map));
        if !a.may_equal(&b) || (!is_equality && (is_unordered(&a) || is_unordered(&b))) {
            self.mismatch(operands, "is");
        } else if matches!(left, Expr::Attribute(_)) && left == right {
            self.report(
                FaultKind::Pointless,
                format!("{} is compared with itself", shown(left)),
                "name the other attribute on one side",
            );
        }
        for ((operand, kind), other, operator) in
            [((left, &a), right, operator), ((right, &b), left, operator.mirrored())]
        {
            let found = match other.written_value().filter(|_| operand.value().is_none()) {
                Some(value) if is_equality => values::never_equal(kind, value),
                Some(Value::Number(number)) => values::out_of_range(kind, operator, *number),
                _ => None,
            };
            self.report_on(operand, found);
        }
        StaticType::BOOLEAN
    }

    fn membership(&mut self, [item, container]: &'e [Expr; 2]) -> StaticType {
        let kind = self.infer(item);
        let all = self.expect(container, &[Type::List, Type::Map], |_| {
            "write a list in [ ], or for words in one string use `.split(\" \")` or `.contains(…)`".to_owned()
        });
        match (container.inlined(), item.written_value()) {
            (Expr::Attribute(map), Some(Value::String(key))) if all.kind() == Some(Type::Map) => {
                self.attribute(&Attribute {
                    root: map.root,
                    keys: [&map.keys[..], std::slice::from_ref(key)].concat(),
                });
            }
            (_, Some(value)) if kind.may_equal(&all.items()) => {
                self.report_on(container, values::never_equal(&all.items(), value))
            }
            _ => self.among((item, &kind), (container, &all)),
        }
        StaticType::BOOLEAN
    }

    /// Checks that a value of `item` can be one of the items of `list`.
    fn among(&mut self, item: (&Expr, &StaticType), (list, all): (&'e Expr, &StaticType)) {
        let items = all.items();
        if !item.1.may_equal(&items) {
            self.mismatch([item, (list, &items)], "holds");
        } else if let Some(odd) = items
            .choices()
            .iter()
            .find(|it| !item.1.may_equal(it))
            .filter(|_| list.written_value().is_some())
        {
            let message = format!(
                "{} holds {odd} too, and comparing {} with it fails",
                shown(list),
                shown(item.0)
            );
            self.report(
                FaultKind::Pointless,
                message,
                "give every item one type: quote those that are meant as text",
            );
        } else if let Some(value @ Value::List(written)) = list.written_value() {
            let known = self.unequal_items.entry(value).or_default();
            let found =
                known.iter().find(|(kind, _)| kind == item.1).map(|(_, found)| found.clone());
            let found = found.unwrap_or_else(|| {
                let found = written.iter().find_map(|it| values::never_equal(item.1, it));
                known.push((item.1.clone(), found.clone()));
                found
            });
            self.report_on(item.0, found);
        }
    }

    fn call(&mut self, function: Function, arguments: &'e [Expr]) -> StaticType {
        let hint = |found: &StaticType| match (function, found.kind(), arguments) {
            (Function::Contains, Some(Type::List | Type::Map), [list, item]) => {
                format!("write {}", quote(&format!("{item} in {list}")))
            }
            (Function::Get(_), ..) => "put `timestamp(…)` around it".to_owned(),
            _ => format!("write it as in `{}`", function.signature().map_or("", |it| it.example)),
        };
        let kinds = arguments
            .iter()
            .enumerate()
            .map(|(at, it)| self.expect(it, signatures::argument(function, at), hint));
        let kinds: Vec<_> = kinds.collect();
        if let ([first, second], [a, b]) = (arguments, kinds.as_slice()) {
            match (function, second.written_value().and_then(Value::as_str)) {
                (Function::Matches, Some(regex)) => {
                    self.report_on(first, values::never_matches(a, regex))
                }
                (Function::Contains | Function::StartsWith | Function::EndsWith, Some(text)) => {
                    self.report_on(first, values::never_holds(a, text, Some(function)))
                }
                (Function::SetsContains | Function::SetsIntersects, _) => {
                    self.among((first, &a.items()), (second, b))
                }

                _ => {}
            }
        }
        signatures::result(function, &kinds)
    }

    fn each(&mut self, each: &'e Loop) -> StaticType {
        let range = self.expect(&each.range, &[Type::List, Type::Map], |_| {
            "for words in one string, use `.split(\" \")` first".to_owned()
        });
        self.locals.push(range.items());
        each.test.iter().for_each(|test| drop(self.test(test)));
        let result = each.result.as_ref().map(|result| self.infer(result));
        self.locals.pop();
        if each.kind == LoopKind::Collect {
            StaticType::list(result.unwrap_or_default())
        } else {
            StaticType::BOOLEAN
        }
    }
}
