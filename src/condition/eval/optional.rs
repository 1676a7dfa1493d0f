//! Evaluating CEL's optional syntax, and variables, whose values may be optional too.

use super::value::ValueRef;
use super::{Evaluated, Evaluator, NOT_UNWRAPPED, Optional};
use crate::base::value::as_integer;
use crate::condition::error::{EvalError, Type};
use crate::condition::expr::{Expr, Variable};
use crate::condition::function::{Function, OptionalMethod};

impl<'a> Evaluator<'a, '_> {
    /// As [`Self::value`], for an expression that may be optional.
    pub fn optional(&mut self, expr: &'a Expr) -> Optional<'a> {
        self.budget.spend(1)?;
        match expr {
            Expr::Variable(variable) => self.variable(variable),
            Expr::OptionalAttribute(attribute, required) => {
                let (required, optional) = attribute.keys.split_at(*required);
                let mut value = self.attribute(attribute, required)?;
                for (depth, key) in (required.len()..).zip(optional) {
                    self.budget.spend(1)?;
                    value = match self.entry(&value, &ValueRef::Text(key)) {
                        Ok(None) => return Ok(None),
                        found => self.required(found, || attribute.name_to(depth))?,
                    };
                }
                Ok(Some(value))
            }
            Expr::OptionalEntry(pair) => self.optional_entry(pair),
            Expr::Call(Function::Optional(OptionalMethod::Or), choices) => {
                choices.iter().find_map(|choice| self.optional(choice).transpose()).transpose()
            }
            Expr::Conditional(parts) => {
                let [test, then, otherwise] = &**parts;
                let chosen = if self.truth(test)? { then } else { otherwise };
                self.optional(chosen)
            }
            plain => self.value(plain).map(Some),
        }
    }

    fn optional_entry(&mut self, [container, key]: &'a [Expr; 2]) -> Optional<'a> {
        let Some(container) = self.optional(container)? else { return Ok(None) };
        match (container, self.value(key)?) {
            (ValueRef::List(list), ValueRef::Number(number)) => {
                let index =
                    as_integer(number).ok_or(EvalError::Invalid(&"an index is not whole"))?;
                let index = usize::try_from(index).ok().filter(|index| *index < list.len());
                index.map(|index| list.get(index)).transpose()
            }
            (ValueRef::List(_), key) => Err(key.type_error(Type::Number)),
            (map, key) => self.entry(&map, &key),
        }
    }

    pub(super) fn unwrap(
        &mut self,
        method: OptionalMethod,
        arguments: &'a [Expr],
    ) -> Evaluated<'a> {
        match (method, arguments) {
            (OptionalMethod::HasValue, [it]) => Ok(ValueRef::Bool(self.optional(it)?.is_some())),
            (OptionalMethod::OrValue, [it, fallback]) => {
                self.optional(it)?.map_or_else(|| self.value(fallback), Ok)
            }
            (OptionalMethod::Value, [it]) => self.optional(it)?.ok_or_else(|| {
                it.inlined().attribute().map_or(EvalError::Absent, |it| self.absent(it.name()))
            }),
            _ => Err(NOT_UNWRAPPED),
        }
    }

    pub(super) fn variable(&mut self, variable: &'a Variable) -> Optional<'a> {
        // A variable with a loop is costly, so this one reads no loop's name.
        if !variable.is_costly {
            return self.optional(&variable.body);
        }
        self.budget.spend(8)?;
        let known = self.variables.get_or_insert_default().get(variable.name.as_str()).cloned();
        let (value, missing) = known.unwrap_or_else(|| {
            let outer = (std::mem::take(&mut self.locals), std::mem::take(self.missing));
            let found = (self.optional(&variable.body), std::mem::take(self.missing));
            (self.locals, *self.missing) = outer;
            self.variables.get_or_insert_default().insert(&variable.name, found.clone());
            found
        });
        for name in missing {
            self.absent(name);
        }
        self.budget.spend(1)?;
        value
    }
}
