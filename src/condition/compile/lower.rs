//! The parser's tree to an [`Expr`], with every name resolved.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use cel::common::ast::{
    self, CallExpr, ComprehensionExpr, EntryExpr, IdedExpr, LiteralValue, operators as op,
};

use super::fold::{self, Folding};
use crate::base::diagnostic::TextError;
use crate::base::text::{nearest, quote, suggest};
use crate::base::value::{Value, is_exact};
use crate::condition::Condition;
use crate::condition::expr::{Attribute, Expr, Loop, LoopKind, Root, SharedValue};
use crate::condition::function::{CallStyle, SIGNATURES};
use crate::condition::syntax::{BUILT_IN_NAMES, OPERATORS};

/// Bounds the recursion over chains such as `a + b + c`, which nest without brackets.
pub const DEEPEST_TREE: usize = 160;

type Lowered = Result<Expr, TextError>;

pub struct Lowering<'c> {
    text: &'c str,
    constants: &'c BTreeMap<String, Arc<Value>>,
    folding: &'c mut Folding,
    locals: Vec<String>,
    depth: usize,
    params_read: BTreeSet<String>,
    constants_read: BTreeSet<String>,
}

fn unsupported() -> TextError {
    TextError::new(
        "the condition uses a part of CEL that Veto does not have",
        "see the list of operators and functions in the manual",
    )
}

impl<'c> Lowering<'c> {
    pub fn new(
        text: &'c str,
        constants: &'c BTreeMap<String, Arc<Value>>,
        folding: &'c mut Folding,
    ) -> Self {
        let (params_read, constants_read) = Default::default();
        Self { text, constants, folding, locals: Vec::new(), depth: 0, params_read, constants_read }
    }

    pub fn condition(mut self, tree: &IdedExpr) -> Result<Condition, TextError> {
        let root = self.expr(tree)?;
        Ok(Condition {
            root,
            text: self.text.to_owned(),
            params: self.params_read,
            constants: self.constants_read,
        })
    }

    fn expr(&mut self, tree: &IdedExpr) -> Lowered {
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
            ast::Expr::List(list) => self.all(&list.elements).map(fold::list),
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
        trees.into_iter().map(|tree| self.expr(tree)).collect()
    }

    fn name(&mut self, name: &str) -> Lowered {
        if let Some(index) = self.locals.iter().rposition(|local| local == name) {
            return Ok(Expr::Local(index, name.to_owned()));
        }
        if let Some(root) = Root::ALL.into_iter().find(|root| root.name() == name) {
            return Ok(Expr::Attribute(Attribute { root, keys: Vec::new() }));
        }
        match (name, self.constants.get(name)) {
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
            (_, None) => {
                let known = self.locals.iter().chain(self.constants.keys()).map(String::as_str);
                let hint = match nearest(name, known.chain(BUILT_IN_NAMES).chain(["true", "false"]))
                {
                    Some(known) => format!("did you mean `{known}`?"),
                    None => format!(
                        "put text in quotes, declare it in `constants`, or read an attribute as `subject.{name}`, `resource.{name}` or `environment.{name}`"
                    ),
                };
                Err(TextError::new(format!("unknown name {} in the condition", quote(name)), hint))
            }
        }
    }

    fn is_params(&self, tree: &IdedExpr) -> bool {
        matches!(&tree.expr, ast::Expr::Ident(name) if name == "params" && !self.locals.contains(name))
    }

    fn select(&mut self, operand: &IdedExpr, key: &str) -> Lowered {
        if self.is_params(operand) {
            self.params_read.insert(key.to_owned());
            return Ok(Expr::Param(key.to_owned()));
        }
        Ok(match self.expr(operand)? {
            Expr::Attribute(mut attribute) => {
                attribute.keys.push(key.to_owned());
                Expr::Attribute(attribute)
            }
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
        Ok(match self.expr(operand)? {
            Expr::Attribute(mut attribute) => {
                attribute.keys.push(key.to_owned());
                Expr::HasAttribute(attribute)
            }
            operand => Expr::Has(Box::new(operand), key.to_owned()),
        })
    }

    fn map(&mut self, map: &ast::MapExpr) -> Lowered {
        let entry = |entry: &ast::IdedEntryExpr| match &entry.expr {
            EntryExpr::MapEntry(entry) => Ok([self.expr(&entry.key)?, self.expr(&entry.value)?]),
            EntryExpr::StructField(_) => Err(unsupported()),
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
            (op::CONDITIONAL, [a, b, c]) => {
                Ok(Expr::Conditional(Box::new([self.expr(a)?, self.expr(b)?, self.expr(c)?])))
            }
            (op::INDEX, [operand, key]) => match &key.expr {
                ast::Expr::Literal(LiteralValue::String(key)) => self.select(operand, key.inner()),
                _ => Ok(Expr::Index(Box::new([self.expr(operand)?, self.expr(key)?]))),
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
        let name = call.func_name.as_str();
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
        let arguments = self.all(call.target.as_deref().into_iter().chain(&call.args))?;
        let wrong_style = if call.target.is_some() { CallStyle::Global } else { CallStyle::Method };
        if signature.style == wrong_style || !signature.arguments.contains(&arguments.len()) {
            return Err(misused(signature.example));
        }
        self.folding.call(signature.function, arguments)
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
    let (mut terms, mut pending): (_, Vec<_>) = (Vec::new(), call.args.iter().rev().collect());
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
