//! Conditions: CEL, parsed by the `cel` crate and evaluated here.
//!
//! The crate's own interpreter has no cost limit, compares values of different types without
//! failing, and copies what it reads. This one borrows, counts its steps, and fails closed.

pub mod bound;
pub mod cidr;
pub mod compile;
pub mod error;
pub mod eval;
pub mod explain;
pub mod expr;
pub mod function;
pub mod infer;
pub mod instant;
mod print;
pub mod regex;
pub mod requirement;
pub mod scope;
mod syntax;
pub mod types;

use std::collections::BTreeSet;

use self::error::EvalError;
use self::eval::Evaluator;
use self::eval::value::ValueRef;
use self::expr::{Attribute, Expr};
use self::function::Function;
use self::scope::Scope;
use crate::base::budget::Budget;

#[derive(Debug, Clone)]
pub struct Condition {
    root: Expr,
    text: String,
    params: BTreeSet<String>,
    constants: BTreeSet<String>,
    variables: BTreeSet<String>,
}

/// Conditions are equal if their trees are. The layout of their text does not matter.
impl PartialEq for Condition {
    fn eq(&self, other: &Self) -> bool {
        self.root == other.root
    }
}

impl Eq for Condition {}

/// The value of an expression as text, in the form that CEL's `string()` gives.
pub enum Texts {
    One(String),
    List(Vec<String>),
}

impl Condition {
    /// For an expression that is not a test, such as an upstream header's. A map has no such form.
    pub fn evaluate_to_text<'a>(
        &'a self,
        scope: &'a Scope<'a>,
        budget: &mut Budget,
    ) -> Result<Texts, EvalError> {
        let value = Evaluator::new(scope, &[], budget, &mut Vec::new()).value(&self.root)?;
        let mut text =
            |value| Ok(Function::String.call(&[value], scope.regexes, budget)?.text()?.to_owned());
        match value {
            ValueRef::List(items) => {
                items.iter().map(|item| text(item?)).collect::<Result<_, _>>().map(Texts::List)
            }
            value => text(value).map(Texts::One),
        }
    }
    /// Adds to `missing` the absent attributes that leave the condition undecided.
    pub fn evaluate<'a>(
        &'a self,
        scope: &'a Scope<'a>,
        params: &'a [(&'a str, &'a str)],
        budget: &mut Budget,
        missing: &mut Vec<String>,
    ) -> Result<bool, EvalError> {
        Evaluator::new(scope, params, budget, missing).truth(&self.root)
    }

    /// As the author wrote it.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn root(&self) -> &Expr {
        &self.root
    }

    /// The names that it reads from `params`, also through variables.
    pub fn params(&self) -> &BTreeSet<String> {
        &self.params
    }

    /// The variables that its own text names.
    pub fn variables(&self) -> &BTreeSet<String> {
        &self.variables
    }

    /// The constants that its own text names.
    pub fn constants(&self) -> &BTreeSet<String> {
        &self.constants
    }

    /// Every attribute of the subject, the resource or the environment that the condition may read.
    pub fn attributes(&self) -> Vec<&Attribute> {
        let mut attributes = Vec::new();
        self.root.walk(&mut |expr| attributes.extend(expr.attribute()));
        attributes
    }
}

#[cfg(test)]
mod tests;
