//! Evaluating a compiled condition.

use smallvec::SmallVec;

use super::datum::{Datum, EvalError, Kind, List, Map};
use super::expr::{Expr, Fact, Literal, Loop, LoopKind};
use super::operators::{self, equal, settle};
use super::scope::{Scope, non_empty};
use crate::base::budget::Budget;
use crate::base::text::shorten;
use crate::base::value::whole;

type Evaluated<'a> = Result<Datum<'a>, EvalError>;

pub struct Run<'a, 'r> {
    scope: &'a Scope<'a>,
    params: &'a [(&'a str, &'a str)],
    locals: Vec<Datum<'a>>,
    budget: &'r mut Budget,
    missing: &'r mut Vec<String>,
}

impl<'a, 'r> Run<'a, 'r> {
    pub fn new(
        scope: &'a Scope<'a>,
        params: &'a [(&'a str, &'a str)],
        budget: &'r mut Budget,
        missing: &'r mut Vec<String>,
    ) -> Self {
        Self { scope, params, locals: Vec::new(), budget, missing }
    }

    pub fn truth(&mut self, expr: &'a Expr) -> Result<bool, EvalError> {
        match self.value(expr)? {
            Datum::Bool(flag) => Ok(flag),
            other => Err(other.is_not(Kind::Boolean)),
        }
    }

    pub fn value(&mut self, expr: &'a Expr) -> Evaluated<'a> {
        self.budget.spend(1)?;
        match expr {
            Expr::Known(known) => self.literal(&known.literal),
            Expr::Fact(fact) => self.fact(fact, &fact.keys),
            Expr::Present(fact) => {
                let (key, above) = fact.keys.split_last().ok_or(EvalError::Absent)?;
                let map = self.fact(fact, above)?;
                Ok(Datum::Bool(self.entry(&map, &Datum::Text(key))?.is_some()))
            }
            Expr::Action => Ok(Datum::Text(self.scope.action)),
            Expr::Tenant => {
                non_empty(self.scope.tenant).ok_or_else(|| self.absent("tenant".to_owned()))
            }
            Expr::Now => Ok(Datum::Time(self.scope.now)),
            Expr::Param(name) => {
                let param = self.params.iter().find(|(key, _)| key == name);
                param.map(|(_, value)| Datum::Text(value)).ok_or(EvalError::Absent)
            }
            Expr::Local(index, _) => self.locals.get(*index).cloned().ok_or(EvalError::Absent),
            Expr::Select(operand, key) => {
                let map = self.value(operand)?;
                self.entry(&map, &Datum::Text(key))?.ok_or(EvalError::Absent)
            }
            Expr::Has(operand, key) => {
                let map = self.value(operand)?;
                Ok(Datum::Bool(self.entry(&map, &Datum::Text(key))?.is_some()))
            }
            Expr::Index(pair) => self.index(pair),
            Expr::List(items) => {
                Ok(Datum::List(List::Built(self.values(items)?.into_iter().collect())))
            }
            Expr::Map(entries) => self.map(entries),
            Expr::Not(operand) => Ok(Datum::Bool(!self.truth(operand)?)),
            Expr::Negate(operand) => match self.value(operand)? {
                Datum::Number(number) => Ok(Datum::Number(-number)),
                other => Err(other.is_not(Kind::Number)),
            },
            Expr::And(terms) => self.logic(false, terms, Self::truth),
            Expr::Or(terms) => self.logic(true, terms, Self::truth),
            Expr::Choose(parts) => {
                let [test, then, otherwise] = &**parts;
                let chosen = if self.truth(test)? { then } else { otherwise };
                self.value(chosen)
            }
            Expr::Binary(operator, pair) => {
                let (left, right) = self.pair(pair)?;
                operators::apply(*operator, &left, &right, self.budget)
            }
            Expr::Call(function, arguments) => function.call(&self.values(arguments)?, self.budget),
            Expr::Loop(each) => self.each(each),
        }
    }

    fn literal(&mut self, literal: &'a Literal) -> Evaluated<'a> {
        match literal {
            Literal::Value(value) => Datum::read(value),
            Literal::Bytes(bytes) => {
                self.budget.spend(4 + bytes.len() / 8)?;
                Ok(Datum::Bytes(bytes.as_slice().into()))
            }
            Literal::Time(time) => Ok(Datum::Time(*time)),
            Literal::Duration(span) => Ok(Datum::Duration(*span)),
            prepared => Ok(Datum::Prepared(prepared)),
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

    /// Follows `keys`, which are the first of the fact's.
    fn fact(&mut self, fact: &'a Fact, keys: &'a [String]) -> Evaluated<'a> {
        let Some((first, rest)) = keys.split_first() else {
            return Ok(Datum::Map(Map::Root(self.scope, fact.root)));
        };
        let mut datum =
            self.scope.get(fact.root, first)?.ok_or_else(|| self.absent(fact.name_to(0)))?;
        for (depth, key) in (1..).zip(rest) {
            self.budget.spend(1)?;
            datum = self
                .entry(&datum, &Datum::Text(key))?
                .ok_or_else(|| self.absent(fact.name_to(depth)))?;
        }
        Ok(datum)
    }

    fn entry(&mut self, map: &Datum<'a>, key: &Datum<'_>) -> Result<Option<Datum<'a>>, EvalError> {
        match map {
            Datum::Map(map) => map.get(key, self.budget),
            other => Err(other.is_not(Kind::Map)),
        }
    }

    /// Evaluates both even if the first fails, so that all they lack is named at once.
    fn pair(&mut self, [left, right]: &'a [Expr; 2]) -> Result<(Datum<'a>, Datum<'a>), EvalError> {
        let (left, right) = (self.value(left), self.value(right));
        Ok((left?, right?))
    }

    /// As [`Self::pair`], for any number.
    fn values(&mut self, exprs: &'a [Expr]) -> Result<SmallVec<[Datum<'a>; 3]>, EvalError> {
        self.budget.spend(2)?;
        let (mut values, mut first_error) = (SmallVec::new(), None);
        for expr in exprs {
            match self.value(expr) {
                Ok(value) => values.push(value),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        first_error.map_or(Ok(values), Err)
    }

    fn index(&mut self, pair: &'a [Expr; 2]) -> Evaluated<'a> {
        match self.pair(pair)? {
            (Datum::List(list), Datum::Number(number)) => {
                let index = whole(number).and_then(|index| usize::try_from(index).ok());
                list.get(index.ok_or(EvalError::Invalid(&"an index is negative or not whole"))?)
            }
            (Datum::List(_), key) => Err(key.is_not(Kind::Number)),
            (map, key) => self.entry(&map, &key)?.ok_or_else(|| match (pair, key.text()) {
                ([Expr::Fact(fact), _], Ok(key)) => {
                    self.absent(format!("{}.{}", fact.name(), shorten(key, 256)))
                }
                _ => EvalError::Absent,
            }),
        }
    }

    fn map(&mut self, entries: &'a [[Expr; 2]]) -> Evaluated<'a> {
        let values = self.values(entries.as_flattened())?;
        let (entries, _) = values.as_chunks::<2>();
        for (count, [key, _]) in entries.iter().enumerate() {
            if !matches!(key.kind(), Kind::String | Kind::Number | Kind::Boolean) {
                return Err(key.is_not(Kind::String));
            }
            if entries
                .iter()
                .take(count)
                .any(|[other, _]| equal(key, other, self.budget) == Ok(true))
            {
                return Err(EvalError::Invalid(&"a map has a key twice"));
            }
        }
        Ok(Datum::Map(Map::Built(entries.into())))
    }

    /// `&&`, `||`, `all` and `exists`. Once a term decides, what the others lacked does not matter.
    fn logic<T>(
        &mut self,
        decisive: bool,
        terms: impl IntoIterator<Item = T>,
        mut truth: impl FnMut(&mut Self, T) -> Result<bool, EvalError>,
    ) -> Evaluated<'a> {
        let before = self.missing.len();
        let result = settle(decisive, terms.into_iter().map(|term| truth(self, term)))?;
        self.missing.truncate(before);
        Ok(Datum::Bool(result))
    }

    fn each(&mut self, each: &'a Loop) -> Evaluated<'a> {
        let items = match self.value(&each.range)? {
            Datum::List(list) => list,
            Datum::Map(map) => map.keys(self.budget)?,
            other => return Err(other.is_not(Kind::List)),
        };
        let passes = |run: &mut Self| each.test.as_ref().map_or(Ok(true), |test| run.truth(test));
        if let LoopKind::All | LoopKind::Exists = each.kind {
            return self.logic(each.kind == LoopKind::Exists, items.iter(), |run, item| {
                run.with(item, passes)
            });
        }
        self.budget.spend(4)?;
        let mut kept = Vec::new();
        for item in items.iter() {
            kept.extend(self.with(item.clone(), |run| {
                let result =
                    |run: &mut Self| each.result.as_ref().map_or(item, |result| run.value(result));
                passes(run)?.then(|| result(run)).transpose()
            })?);
        }
        Ok(match each.kind {
            LoopKind::ExistsOne => Datum::Bool(kept.len() == 1),
            _ => Datum::List(List::Built(kept.into())),
        })
    }

    /// Runs `body` with `item` as the innermost loop's variable.
    fn with<T>(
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
