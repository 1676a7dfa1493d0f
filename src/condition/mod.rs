//! Conditions: CEL, parsed by the `cel` crate and evaluated here.
//!
//! The crate's own interpreter has no cost limit, compares values of different types without
//! failing, and copies what it reads. This one borrows, counts its steps, and fails closed.

mod cidr;
mod compile;
mod datum;
mod display;
mod eval;
pub mod explain;
pub mod expr;
mod functions;
mod lower;
mod operators;
mod prepare;
mod regex;
pub mod scope;
mod time;

use std::collections::BTreeSet;

pub use self::compile::{Compiler, check_constant_name};
pub use self::datum::EvalError;
use self::eval::Run;
use self::expr::{Expr, Fact};
use self::scope::Scope;
use crate::base::budget::Budget;

#[derive(Debug)]
pub struct Condition {
    root: Expr,
    text: String,
    params: BTreeSet<String>,
    constants: BTreeSet<String>,
}

impl Condition {
    /// Adds to `missing` the absent attributes that leave the condition undecided.
    pub fn evaluate<'a>(
        &'a self,
        scope: &'a Scope<'a>,
        params: &'a [(&'a str, &'a str)],
        budget: &mut Budget,
        missing: &mut Vec<String>,
    ) -> Result<bool, EvalError> {
        Run::new(scope, params, budget, missing).truth(&self.root)
    }

    /// As the author wrote it.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn root(&self) -> &Expr {
        &self.root
    }

    /// The names that it reads from `params`.
    pub fn params(&self) -> &BTreeSet<String> {
        &self.params
    }

    /// The names of the constants that it reads.
    pub fn constants(&self) -> &BTreeSet<String> {
        &self.constants
    }

    /// All that it may read of the subject, the resource and the environment.
    pub fn facts(&self) -> Vec<&Fact> {
        let mut facts = Vec::new();
        self.root.walk(&mut |expr| {
            if let Expr::Fact(fact) | Expr::Present(fact) = expr {
                facts.push(fact);
            }
        });
        facts
    }
}

#[cfg(test)]
mod tests;
