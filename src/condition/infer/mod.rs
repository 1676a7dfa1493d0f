//! Type inference: what each part of a condition can give, and so which parts can never work.
//!
//! A fault is reported only where it is certain. A constant's type counts, but a constant that is
//! `false` or an empty list is a switch that someone may turn, so it is never a fault.

pub mod comparison;
pub mod fault;
mod lookups;
mod operators;
mod signatures;

use foldhash::HashMap;

use self::comparison::{Comparison, Seen, Test, shown};
use self::fault::{Fault, FaultKind};

use super::error::Type;
use super::expr::{Expr, Loop, LoopKind, Operator, Precomputed, Variable};

use super::types::{Fields, StaticType, TextForm};
use crate::base::diagnostic::TextError;
use crate::base::value::Value;

/// What is known of `subject`, `resource` and `environment`, in that order.
pub type Roots = [Fields; 3];

pub struct Inference<'e> {
    roots: [StaticType; 3],
    /// The condition or variable being read.
    whole: Option<(&'e Expr, Option<&'e str>)>,
    locals: Vec<Local<'e>>,
    /// The `params` that are in lower case.
    lower_params: Vec<&'e str>,
    variables: HashMap<&'e Variable, StaticType>,
    /// A constant may be long and be read by every rule, so what is found of it is kept.
    value_types: HashMap<*const Value, StaticType>,
    faults: Vec<Fault>,
    seen: Seen<'e>,
}

/// A loop's variable.
struct Local<'e> {
    kind: StaticType,
    /// The list or map that it runs through, if that is known at load.
    range: Option<&'e Value>,
}

impl<'e> Inference<'e> {
    pub fn new(roots: Roots) -> Self {
        Self {
            roots: roots.map(StaticType::map),
            whole: None,
            locals: Vec::new(),
            lower_params: Vec::new(),
            variables: HashMap::default(),
            value_types: HashMap::default(),
            faults: Vec::new(),
            seen: Seen::default(),
        }
    }

    pub fn with_lower_params(self, names: &[&'e str]) -> Self {
        Self { lower_params: names.to_vec(), ..self }
    }

    /// The terms and comparisons of the last condition or expression. As with faults, those of a
    /// variable come only the first time that it is read.
    pub fn take_seen(&mut self) -> Seen<'e> {
        let mut seen = std::mem::take(&mut self.seen);
        let mut counts = HashMap::<&Expr, usize>::default();
        for (comparison, _) in &seen.comparisons {
            *counts.entry(comparison.operand).or_default() += 1;
        }
        for (comparison, _) in &mut seen.comparisons {
            comparison.is_repeated = counts.get(comparison.operand) > Some(&1);
        }
        seen
    }

    /// The faults of a condition. Those of a variable come only the first time that it is read.
    pub fn condition(&mut self, root: &'e Expr) -> Vec<Fault> {
        self.whole = Some((root, None));
        self.seen = Seen::default();
        self.test(root);
        std::mem::take(&mut self.faults)
    }

    /// As [`Self::condition`], for an expression of any type.
    pub fn expression(&mut self, root: &'e Expr) -> Vec<Fault> {
        self.whole = Some((root, None));
        self.seen = Seen::default();
        self.infer(root);
        std::mem::take(&mut self.faults)
    }

    /// The faults of a variable that no condition has read yet.
    pub fn unread_variable(&mut self, variable: &'e Variable) -> Vec<Fault> {
        self.variable(variable);
        std::mem::take(&mut self.faults)
    }

    fn report(&mut self, kind: FaultKind, message: String, hint: impl Into<String>) -> StaticType {
        let variable = self.current_variable().map(str::to_owned);
        self.faults.push(Fault { kind, error: TextError::new(message, hint), variable });
        StaticType::Any
    }

    fn current_variable(&self) -> Option<&'e str> {
        self.whole.and_then(|(_, name)| name)
    }

    /// Notes that the operand is set against `source`, if only that is known at load.
    fn compare(&mut self, operand: &'e Expr, kind: &StaticType, test: Test, source: &'e Expr) {
        match source {
            Expr::Local(depth, _) => {
                let range = self.locals.get(*depth).and_then(|local| local.range);
                self.note(operand, kind, test, source, range, true);
            }
            _ => self.note(operand, kind, test, source, source.written_value(), false),
        }
    }

    /// As [`Self::compare`], for each item or key of `source`.
    fn compare_each(&mut self, operand: &'e Expr, kind: &StaticType, test: Test, source: &'e Expr) {
        self.note(operand, kind, test, source, source.written_value(), true);
    }

    fn note(
        &mut self,
        operand: &'e Expr,
        kind: &StaticType,
        test: Test,
        source: &'e Expr,
        value: Option<&'e Value>,
        is_each: bool,
    ) {
        if let Some(value) = value {
            let comparison = Comparison {
                operand,
                kind: kind.clone(),
                test,
                source,
                value,
                is_each,
                is_repeated: false,
            };
            self.seen.comparisons.push((comparison, self.current_variable()));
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
        self.seen.terms.push((expr, self.current_variable()));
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
            Expr::Param(name) if self.lower_params.contains(&name.as_str()) => {
                StaticType::Text(TextForm::Lower)
            }
            Expr::Tenant | Expr::Param(_) => StaticType::STRING,
            Expr::Now => StaticType::Scalar(Type::Timestamp),
            Expr::HasParam(_) => StaticType::BOOLEAN,
            Expr::Local(depth, _) => {
                self.locals.get(*depth).map(|it| it.kind.clone()).unwrap_or_default()
            }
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
            Expr::And(terms) | Expr::Or(terms) => {
                for term in terms {
                    self.test(term);
                }
                StaticType::BOOLEAN
            }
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

    fn each(&mut self, each: &'e Loop) -> StaticType {
        let range = self.expect(&each.range, &[Type::List, Type::Map], |_| {
            "for words in one string, use `.split(\" \")` first".to_owned()
        });
        self.locals.push(Local { kind: range.items(), range: each.range.written_value() });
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
