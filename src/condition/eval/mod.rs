//! Evaluating a tree against a request.

mod functions;
pub mod operators;
mod optional;
mod strings;
pub mod time;
pub mod value;

use foldhash::HashMap;
use smallvec::SmallVec;

use self::operators::{equal, short_circuit};
use self::value::{List, Map, ValueRef, non_empty};
use super::error::{EvalError, Type};
use super::expr::{Attribute, Expr, Loop, LoopKind, Precomputed};
use super::function::Function;
use super::scope::Scope;
use crate::base::budget::Budget;
use crate::base::text::shorten;
use crate::base::value::as_integer;

type Evaluated<'a> = Result<ValueRef<'a>, EvalError>;
/// The value of an expression that may be optional. `None` is an optional without a value.
type Optional<'a> = Result<Option<ValueRef<'a>>, EvalError>;

const NOT_UNWRAPPED: EvalError = EvalError::Invalid(&"an optional value is used as a plain one");

pub struct Evaluator<'a, 'r> {
    scope: &'a Scope<'a>,
    params: &'a [(&'a str, &'a str)],
    locals: Vec<ValueRef<'a>>,
    budget: &'r mut Budget,
    missing: &'r mut Vec<String>,
    /// The value of each costly variable read so far, and the attributes that it lacked.
    variables: Option<HashMap<&'a str, (Optional<'a>, Vec<String>)>>,
}

impl<'a, 'r> Evaluator<'a, 'r> {
    pub fn new(
        scope: &'a Scope<'a>,
        params: &'a [(&'a str, &'a str)],
        budget: &'r mut Budget,
        missing: &'r mut Vec<String>,
    ) -> Self {
        Self { scope, params, locals: Vec::new(), budget, missing, variables: None }
    }

    /// For an expression inside loops: the current item of each, the outermost first.
    pub fn with_locals(self, locals: Vec<ValueRef<'a>>) -> Self {
        Self { locals, ..self }
    }

    pub fn truth(&mut self, expr: &'a Expr) -> Result<bool, EvalError> {
        match self.value(expr)? {
            ValueRef::Bool(flag) => Ok(flag),
            other => Err(other.type_error(Type::Boolean)),
        }
    }

    pub fn value(&mut self, expr: &'a Expr) -> Evaluated<'a> {
        self.budget.spend(1)?;
        match expr {
            Expr::Literal(value) | Expr::Constant(_, value) => ValueRef::read(&value.0),
            Expr::Bytes(bytes) => {
                self.budget.spend(4 + bytes.len() / 8)?;
                Ok(ValueRef::Bytes(bytes.as_slice().into()))
            }
            Expr::Folded(folded) => match &folded.result {
                Precomputed::Value(value) => ValueRef::read(value),
                Precomputed::Time(time) => Ok(ValueRef::Time(*time)),
                Precomputed::Duration(span) => Ok(ValueRef::Duration(*span)),
                compiled => Ok(ValueRef::Precomputed(compiled)),
            },
            Expr::Variable(variable) => self.variable(variable)?.ok_or(EvalError::Absent),
            Expr::Call(Function::Optional(method), arguments) => self.unwrap(*method, arguments),
            Expr::OptionalAttribute(..) | Expr::OptionalEntry(_) => Err(NOT_UNWRAPPED),
            Expr::HasParam(_) => Ok(ValueRef::Bool(true)),
            Expr::Attribute(attribute) => self.attribute(attribute, &attribute.keys),
            Expr::HasAttribute(attribute) => {
                let (key, above) = attribute.keys.split_last().ok_or(EvalError::Absent)?;
                let map = self.attribute(attribute, above)?;
                Ok(ValueRef::Bool(self.entry(&map, &ValueRef::Text(key))?.is_some()))
            }
            Expr::Action => Ok(ValueRef::Text(self.scope.action)),
            Expr::Tenant => {
                non_empty(self.scope.tenant).ok_or_else(|| self.absent("tenant".to_owned()))
            }
            Expr::Now => Ok(ValueRef::Time(self.scope.now.into())),
            Expr::Param(name) => {
                let param = self.params.iter().find(|(key, _)| key == name);
                param.map(|(_, value)| ValueRef::Text(value)).ok_or(EvalError::Absent)
            }
            Expr::Local(index, _) => self.locals.get(*index).cloned().ok_or(EvalError::Absent),
            Expr::Select(operand, key) => {
                let map = self.value(operand)?;
                self.entry(&map, &ValueRef::Text(key))?.ok_or(EvalError::Absent)
            }
            Expr::Has(operand, key) => {
                let map = self.value(operand)?;
                Ok(ValueRef::Bool(self.entry(&map, &ValueRef::Text(key))?.is_some()))
            }
            Expr::Index(pair) => self.index(pair),
            Expr::List(items) => {
                Ok(ValueRef::List(List::Built(self.values(items)?.into_iter().collect())))
            }
            Expr::Map(entries) => self.map(entries),
            Expr::Not(operand) => Ok(ValueRef::Bool(!self.truth(operand)?)),
            Expr::Negate(operand) => match self.value(operand)? {
                ValueRef::Number(number) => Ok(ValueRef::Number(-number)),
                other => Err(other.type_error(Type::Number)),
            },
            Expr::And(terms) => self.logic(false, terms, Self::truth),
            Expr::Or(terms) => self.logic(true, terms, Self::truth),
            Expr::Conditional(parts) => {
                let [test, then, otherwise] = &**parts;
                let chosen = if self.truth(test)? { then } else { otherwise };
                self.value(chosen)
            }
            Expr::Binary(operator, pair) => {
                let (left, right) = self.pair(pair)?;
                operators::apply(*operator, &left, &right, self.budget)
            }
            Expr::Call(function, arguments) => {
                function.call(&self.values(arguments)?, self.scope.regexes, self.budget)
            }
            Expr::Loop(each) => self.each(each),
        }
    }

    fn absent(&mut self, name: String) -> EvalError {
        if self.budget.spend(8 + self.missing.len()).is_err() {
            return EvalError::OutOfSteps;
        }
        if !self.missing.contains(&name) {
            self.missing.push(name);
        }
        EvalError::Absent
    }

    /// Reads the value at the path `keys` under the attribute's root. `keys` is all of the
    /// attribute's keys or, for `has`, all but the last.
    fn attribute(&mut self, attribute: &'a Attribute, keys: &'a [String]) -> Evaluated<'a> {
        let Some((first, rest)) = keys.split_first() else {
            return Ok(ValueRef::Map(Map::Root(self.scope, attribute.root)));
        };
        let found = self.scope.get(attribute.root, first);
        let mut value = self.required(found, || attribute.name_to(0))?;
        for (depth, key) in (1..).zip(rest) {
            self.budget.spend(1)?;
            let found = self.entry(&value, &ValueRef::Text(key));
            value = self.required(found, || attribute.name_to(depth))?;
        }
        Ok(value)
    }

    /// The value that a lookup found. If it is absent or unreadable, `name` is reported as missing.
    fn required(
        &mut self,
        found: Result<Option<ValueRef<'a>>, EvalError>,
        name: impl FnOnce() -> String,
    ) -> Evaluated<'a> {
        match found {
            Ok(value) => value.ok_or_else(|| self.absent(name())),
            Err(error @ EvalError::Unreadable(_)) => {
                self.absent(name());
                Err(error)
            }
            Err(error) => Err(error),
        }
    }

    fn entry(
        &mut self,
        map: &ValueRef<'a>,
        key: &ValueRef<'_>,
    ) -> Result<Option<ValueRef<'a>>, EvalError> {
        match map {
            ValueRef::Map(map) => map.get(key, self.budget),
            other => Err(other.type_error(Type::Map)),
        }
    }

    /// Evaluates both operands even if the first fails, so that the missing attributes of both are
    /// reported.
    fn pair(
        &mut self,
        [left, right]: &'a [Expr; 2],
    ) -> Result<(ValueRef<'a>, ValueRef<'a>), EvalError> {
        let left = self.value(left);
        let right = self.value(right);
        Ok((left?, right?))
    }

    /// As [`Self::pair`], for any number.
    fn values(&mut self, exprs: &'a [Expr]) -> Result<SmallVec<[ValueRef<'a>; 3]>, EvalError> {
        self.budget.spend(2)?;
        let mut values = SmallVec::new();
        let mut first_error = None;
        for expr in exprs {
            match self.value(expr) {
                Ok(value) => values.push(value),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        match first_error {
            Some(error) => Err(error),
            None => Ok(values),
        }
    }

    fn index(&mut self, pair: &'a [Expr; 2]) -> Evaluated<'a> {
        match self.pair(pair)? {
            (ValueRef::List(list), ValueRef::Number(number)) => {
                let index = as_integer(number).and_then(|index| usize::try_from(index).ok());
                list.get(index.ok_or(EvalError::Invalid(&"an index is negative or not whole"))?)
            }
            (ValueRef::List(_), key) => Err(key.type_error(Type::Number)),
            (map, key) => {
                self.entry(&map, &key)?.ok_or_else(|| match (pair[0].inlined(), key.text()) {
                    (Expr::Attribute(attribute), Ok(key)) => {
                        self.absent(format!("{}.{}", attribute.name(), shorten(key, 256)))
                    }
                    _ => EvalError::Absent,
                })
            }
        }
    }

    fn map(&mut self, entries: &'a [[Expr; 2]]) -> Evaluated<'a> {
        let values = self.values(entries.as_flattened())?;
        let (entries, _) = values.as_chunks::<2>();
        for (count, [key, _]) in entries.iter().enumerate() {
            if !matches!(key.kind(), Type::String | Type::Number | Type::Boolean) {
                return Err(key.type_error(Type::String));
            }
            if entries
                .iter()
                .take(count)
                .any(|[other, _]| equal(key, other, self.budget) == Ok(true))
            {
                return Err(EvalError::Invalid(&"a map has a key twice"));
            }
        }
        Ok(ValueRef::Map(Map::Built(entries.into())))
    }

    /// Evaluates `&&` and `all` if `decisive` is false, and `||` and `exists` if it is true. Once a
    /// term decides the result, the attributes that earlier terms lacked are no longer reported as
    /// missing.
    fn logic<T>(
        &mut self,
        decisive: bool,
        terms: impl IntoIterator<Item = T>,
        mut truth: impl FnMut(&mut Self, T) -> Result<bool, EvalError>,
    ) -> Evaluated<'a> {
        let before = self.missing.len();
        let result = short_circuit(decisive, terms.into_iter().map(|term| truth(self, term)))?;
        self.missing.truncate(before);
        Ok(ValueRef::Bool(result))
    }

    fn each(&mut self, each: &'a Loop) -> Evaluated<'a> {
        let items = match self.value(&each.range)? {
            ValueRef::List(list) => list,
            ValueRef::Map(map) => map.keys(self.budget)?,
            other => return Err(other.type_error(Type::List)),
        };
        let passes = |run: &mut Self| each.test.as_ref().map_or(Ok(true), |test| run.truth(test));
        if let LoopKind::All | LoopKind::Exists = each.kind {
            return self.logic(each.kind == LoopKind::Exists, items.iter(), |run, item| {
                run.with_local(item, passes)
            });
        }
        self.budget.spend(4)?;
        let mut kept = Vec::new();
        for item in items.iter() {
            self.with_local(item.clone(), |run| {
                if passes(run)? {
                    kept.push(match &each.result {
                        Some(result) => run.value(result)?,
                        None => item?,
                    });
                }
                Ok(())
            })?;
        }
        Ok(match each.kind {
            LoopKind::ExistsOne => ValueRef::Bool(kept.len() == 1),
            _ => ValueRef::List(List::Built(kept.into())),
        })
    }

    /// Runs `body` with `item` as the innermost loop's variable.
    fn with_local<T>(
        &mut self,
        item: Evaluated<'a>,
        body: impl FnOnce(&mut Self) -> Result<T, EvalError>,
    ) -> Result<T, EvalError> {
        self.budget.spend(1)?;
        self.locals.push(item?);
        let result = body(self);
        self.locals.pop();
        result
    }
}
