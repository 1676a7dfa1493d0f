//! The parser's tree to an [`Expr`], with every name resolved.

use std::collections::BTreeSet;
use std::mem::take;
use std::sync::Arc;

use cel::common::ast::{
    self, CallExpr, ComprehensionExpr, EntryExpr, IdedExpr, LiteralValue, operators as op,
};

use super::fold::{self, Folding};
use super::names::Names;
use super::optional;
use crate::base::diagnostic::TextError;
use crate::base::text::{quote, suggest};
use crate::base::value::{Value, is_exact};
use crate::condition::Condition;
use crate::condition::expr::{Attribute, Expr, Loop, LoopKind, Root, SharedValue};
use crate::condition::function::{CallStyle, Function, SIGNATURES};
use crate::condition::syntax::OPERATORS;

/// Bounds the recursion over chains such as `a + b + c`, which nest without brackets.
pub const DEEPEST_TREE: usize = 160;

type Lowered = Result<Expr, TextError>;

pub struct Lowering<'c> {
    text: &'c str,
    names: &'c Names<'c>,
    folding: &'c mut Folding,
    locals: Vec<String>,
    depth: usize,
    params_read: BTreeSet<String>,
    constants_read: BTreeSet<String>,
    variables_read: BTreeSet<String>,
    /// The variables that it read before they were compiled. If there are any, the result is void.
    pub awaited: Vec<String>,
}

fn unsupported() -> TextError {
    TextError::new(
        "the condition uses a part of CEL that Veto does not have",
        "see the list of operators and functions in the manual",
    )
}

impl<'c> Lowering<'c> {
    pub fn new(text: &'c str, names: &'c Names<'c>, folding: &'c mut Folding) -> Self {
        Self {
            text,
            names,
            folding,
            locals: Vec::new(),
            depth: 0,
            params_read: BTreeSet::new(),
            constants_read: BTreeSet::new(),
            variables_read: BTreeSet::new(),
            awaited: Vec::new(),
        }
    }

    pub fn condition(&mut self, tree: &IdedExpr) -> Result<Condition, TextError> {
        Ok(Condition {
            root: self.maybe_optional(tree)?,
            text: self.text.to_owned(),
            params: take(&mut self.params_read),
            constants: take(&mut self.constants_read),
            variables: take(&mut self.variables_read),
        })
    }

    fn expr(&mut self, tree: &IdedExpr) -> Lowered {
        let expr = self.maybe_optional(tree)?;
        self.check(optional::refuse(&expr))?;
        Ok(expr)
    }

    /// Passes over a fault that may come only from the stand-in for an awaited variable.
    fn check(&self, result: Result<(), TextError>) -> Result<(), TextError> {
        if self.awaited.is_empty() { result } else { Ok(()) }
    }

    fn maybe_optional(&mut self, tree: &IdedExpr) -> Lowered {
        if self.depth == DEEPEST_TREE {
            let message =
                format!("the condition chains operators past the limit of {DEEPEST_TREE}");
            return Err(TextError::new(message, "split it, or use a list"));
        }
        self.depth += 1;
        let expr = match &tree.expr {
            ast::Expr::Literal(value) => literal(value),
            ast::Expr::Ident(name) => self.name(name),
            ast::Expr::Select(select) if select.test => self.has(&select.operand, &select.field),
            ast::Expr::Select(select) => self.select(&select.operand, &select.field),
            ast::Expr::List(list) if list.optional_indices.is_empty() => {
                self.all(&list.elements).map(fold::list)
            }
            ast::Expr::Map(map) => self.map(map),
            ast::Expr::Call(call) => self.call(call),
            ast::Expr::Comprehension(comprehension) => self.comprehension(comprehension),
            _ => Err(unsupported()),
        };
        self.depth -= 1;
        expr
    }

    fn all<'t>(
        &mut self,
        trees: impl IntoIterator<Item = &'t IdedExpr>,
    ) -> Result<Vec<Expr>, TextError> {
        let trees = trees.into_iter();
        // Collecting would leave room for at least four, in each of thousands of conditions.
        let mut exprs = Vec::with_capacity(trees.size_hint().0);
        for tree in trees {
            exprs.push(self.expr(tree)?);
        }
        Ok(exprs)
    }

    fn name(&mut self, name: &str) -> Lowered {
        if let Some(index) = self.locals.iter().rposition(|local| local == name) {
            return Ok(Expr::Local(index, name.to_owned()));
        }
        if let Some(root) = Root::ALL.into_iter().find(|root| root.name() == name) {
            return Ok(Expr::Attribute(Attribute { root, keys: Vec::new() }));
        }
        match (name, self.names.constants.get(name)) {
            ("action", _) => Ok(Expr::Action),
            ("tenant", _) => Ok(Expr::Tenant),
            ("now", _) => Ok(Expr::Now),
            ("params", _) => {
                Err(TextError::new("`params` is read one name at a time", "write `params.name`"))
            }
            (_, Some(value)) => {
                self.constants_read.insert(name.to_owned());
                Ok(Expr::Constant(name.into(), SharedValue(Arc::clone(value))))
            }
            (_, None) => self.variable(name),
        }
    }

    fn variable(&mut self, name: &str) -> Lowered {
        match self.names.variables.get(name) {
            Some(Some(defined)) => {
                self.variables_read.insert(name.to_owned());
                self.params_read.extend(defined.source.params.iter().cloned());
                Ok(Expr::Variable(Arc::clone(&defined.variable)))
            }
            Some(None) => {
                self.awaited.push(name.to_owned());
                Ok(Expr::Now)
            }
            None => Err(self.names.unknown(name, &self.locals)),
        }
    }

    /// The operand of a lookup. A variable that stands for an attribute gives way to it, so that
    /// the whole path is known.
    fn container(&mut self, tree: &IdedExpr) -> Lowered {
        let expr = self.maybe_optional(tree)?;
        Ok(match expr.inlined() {
            path @ (Expr::Attribute(_) | Expr::OptionalAttribute(..)) => path.clone(),
            _ => expr,
        })
    }

    fn is_params(&self, tree: &IdedExpr) -> bool {
        let ast::Expr::Ident(name) = &tree.expr else { return false };
        name == "params" && !self.locals.contains(name)
    }

    fn select(&mut self, operand: &IdedExpr, key: &str) -> Lowered {
        if self.is_params(operand) {
            self.params_read.insert(key.to_owned());
            return Ok(Expr::Param(key.to_owned()));
        }
        Ok(match self.container(operand)? {
            Expr::Attribute(mut attribute) => {
                attribute.keys.reserve_exact(1);
                attribute.keys.push(key.to_owned());
                Expr::Attribute(attribute)
            }
            operand if operand.is_optional() => optional::entry(operand, Expr::literal(key)),
            operand => {
                let may_be_guarded = self.text.contains("has(") || self.text.contains(" in ");
                self.folding.select(operand, key, may_be_guarded)?
            }
        })
    }

    fn has(&mut self, operand: &IdedExpr, key: &str) -> Lowered {
        if self.is_params(operand) {
            self.params_read.insert(key.to_owned());
            return Ok(Expr::HasParam(key.to_owned()));
        }
        Ok(match self.container(operand)? {
            Expr::Attribute(mut attribute) => {
                attribute.keys.reserve_exact(1);
                attribute.keys.push(key.to_owned());
                Expr::HasAttribute(attribute)
            }
            operand if operand.is_optional() => optional::has(operand, key),
            operand => Expr::Has(Box::new(operand), key.to_owned()),
        })
    }

    fn map(&mut self, map: &ast::MapExpr) -> Lowered {
        let entry = |entry: &ast::IdedEntryExpr| match &entry.expr {
            EntryExpr::MapEntry(entry) if !entry.optional => {
                Ok([self.expr(&entry.key)?, self.expr(&entry.value)?])
            }
            _ => Err(unsupported()),
        };
        map.entries.iter().map(entry).collect::<Result<_, _>>().map(Expr::Map)
    }

    fn call(&mut self, call: &CallExpr) -> Lowered {
        let name = call.func_name.as_str();
        match (name, call.args.as_slice()) {
            (op::LOGICAL_AND, _) => self.all(terms(call)).map(Expr::And),
            (op::LOGICAL_OR, _) => self.all(terms(call)).map(Expr::Or),
            (op::LOGICAL_NOT, [operand]) => Ok(Expr::Not(Box::new(self.expr(operand)?))),
            (op::NEGATE, [operand]) => Ok(Expr::Negate(Box::new(self.expr(operand)?))),
            (op::CONDITIONAL, [test, then, otherwise]) => {
                let parts =
                    [self.expr(test)?, self.maybe_optional(then)?, self.maybe_optional(otherwise)?];
                if !parts.iter().skip(1).all(Expr::is_optional) {
                    self.check(parts.iter().try_for_each(optional::refuse))?;
                }
                Ok(Expr::Conditional(Box::new(parts)))
            }
            (op::OPT_SELECT | op::OPT_INDEX, [operand, key]) => {
                Ok(optional::entry(self.container(operand)?, self.expr(key)?))
            }
            (op::INDEX, [operand, key]) => match &key.expr {
                ast::Expr::Literal(LiteralValue::String(key)) => self.select(operand, key.inner()),
                _ => Ok(match (self.maybe_optional(operand)?, self.expr(key)?) {
                    (operand, key) if operand.is_optional() => optional::entry(operand, key),
                    pair => Expr::Index(Box::new(pair.into())),
                }),
            },
            (_, arguments) => {
                match (OPERATORS.iter().find(|entry| entry.parsed == name), arguments) {
                    (Some(entry), [left, right]) => {
                        let pair = [self.expr(left)?, self.expr(right)?];
                        self.folding.binary(entry.operator, pair)
                    }
                    _ => self.function(call),
                }
            }
        }
    }

    fn function(&mut self, call: &CallExpr) -> Lowered {
        const MACROS: [&str; 6] = ["has", "all", "exists", "exists_one", "filter", "map"];
        let (name, target) = match (call.func_name.as_str(), call.target.as_deref()) {
            ("contains", Some(target)) if self.is_sets(target, call) => ("sets.contains", None),
            ("intersects", Some(target)) if self.is_sets(target, call) => ("sets.intersects", None),
            other => other,
        };
        let misused = |example| {
            TextError::new(
                format!("`{name}` is not called in this way"),
                format!("write it as in `{example}`"),
            )
        };
        let Some(signature) = SIGNATURES.iter().find(|signature| signature.name == name) else {
            return Err(match name {
                "has" => misused("has(resource.owner)"),
                _ if MACROS.contains(&name) => misused(&format!("list.{name}(item, item > 0)")),
                _ => {
                    let known = SIGNATURES.iter().map(|signature| signature.name).chain(MACROS);
                    TextError::new(
                        format!("unknown function {} in the condition", quote(name)),
                        suggest(name, known),
                    )
                }
            });
        };
        let arguments = target.into_iter().chain(&call.args).map(|it| self.maybe_optional(it));
        let arguments: Vec<_> = arguments.collect::<Result<_, _>>()?;
        let wrong_style = if target.is_some() { CallStyle::Global } else { CallStyle::Method };
        if signature.style == wrong_style || !signature.arguments.contains(&arguments.len()) {
            return Err(misused(signature.example));
        }
        self.check(match signature.function {
            Function::Optional(method) => optional::check_arguments(method, &arguments),
            _ => arguments.iter().try_for_each(optional::refuse),
        })?;
        self.folding.call(signature.function, arguments)
    }

    /// Whether the call is to CEL's `sets` extension. A constant may be named `sets` too, but
    /// none has a method that takes two arguments under these names.
    fn is_sets(&self, target: &IdedExpr, call: &CallExpr) -> bool {
        let is_declared = self.names.has("sets") || self.locals.iter().any(|it| it == "sets");
        matches!(&target.expr, ast::Expr::Ident(name) if name == "sets")
            && (call.args.len() == 2 || !is_declared)
    }

    /// Lowers `all`, `exists`, `exists_one`, `filter` or `map`. The parser has already expanded the
    /// macro into a comprehension, so the shape of its step tells which macro it was.
    fn comprehension(&mut self, comprehension: &ComprehensionExpr) -> Lowered {
        let (kind, test, result) =
            match (as_call(&comprehension.loop_step), &comprehension.accu_init.expr) {
                (Some((op::LOGICAL_AND, [_, test])), _) => (LoopKind::All, Some(test), None),
                (Some((op::LOGICAL_OR, [_, test])), _) => (LoopKind::Exists, Some(test), None),
                (Some((op::CONDITIONAL, [test, _, _])), ast::Expr::Literal(_)) => {
                    (LoopKind::ExistsOne, Some(test), None)
                }
                (Some((op::CONDITIONAL, [test, step, _])), _) => {
                    (LoopKind::Collect, Some(test), Some(appended(step)?))
                }
                _ => (LoopKind::Collect, None, Some(appended(&comprehension.loop_step)?)),
            };
        let range = self.expr(&comprehension.iter_range)?;
        self.locals.push(comprehension.iter_var.clone());
        let test = test.map(|test| self.expr(test)).transpose()?;
        let result = result.map(|result| self.expr(result)).transpose()?;
        self.locals.pop();
        Ok(Expr::Loop(Box::new(Loop {
            kind,
            variable: comprehension.iter_var.clone(),
            range,
            test,
            result,
        })))
    }
}

fn as_call(tree: &IdedExpr) -> Option<(&str, &[IdedExpr])> {
    if let ast::Expr::Call(call) = &tree.expr { Some((&call.func_name, &call.args)) } else { None }
}

/// The `item` of `result + [item]`.
fn appended(step: &IdedExpr) -> Result<&IdedExpr, TextError> {
    match as_call(step) {
        Some((op::ADD, [_, IdedExpr { expr: ast::Expr::List(list), .. }])) => {
            list.elements.first().ok_or_else(unsupported)
        }
        _ => Err(unsupported()),
    }
}

/// The terms of a run of one logical operator, in order, however the parser grouped them.
fn terms(call: &CallExpr) -> Vec<&IdedExpr> {
    let mut terms = Vec::new();
    let mut pending: Vec<_> = call.args.iter().rev().collect();
    while let Some(tree) = pending.pop() {
        match as_call(tree) {
            Some((name, arguments)) if name == call.func_name => {
                pending.extend(arguments.iter().rev())
            }
            _ => terms.push(tree),
        }
    }
    terms
}

fn literal(literal: &LiteralValue) -> Lowered {
    let value = match literal {
        LiteralValue::Boolean(flag) => Value::Bool(*flag.inner()),
        LiteralValue::Int(number) => Value::Number(*number.inner() as f64),
        LiteralValue::UInt(number) => Value::Number(*number.inner() as f64),
        LiteralValue::Double(number) => Value::Number(*number.inner()),
        LiteralValue::String(text) => Value::from(text.inner()),
        LiteralValue::Bytes(bytes) => return Ok(Expr::Bytes(bytes.inner().to_vec())),
        LiteralValue::Null => {
            let hint =
                "a null attribute is absent: test for it with `has`, as in `has(resource.owner)`";
            return Err(TextError::new("the condition uses `null`", hint));
        }
    };
    if matches!(value, Value::Number(number) if !is_exact(number)) {
        return Err(TextError::new(
            "the condition holds a number too large to be exact (2^53)",
            "send and compare large ids as strings",
        ));
    }
    Ok(Expr::literal(value))
}
