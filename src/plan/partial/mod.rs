//! Partial evaluation: a pass over a condition's tree in which the row is not known.
//!
//! Whatever does not read the row goes to the ordinary evaluator, so it means what it does in a
//! decision. The rest follows that evaluator node for node.

mod functions;
mod lists;
mod lookups;
mod operators;
pub mod term;

use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;

use self::term::{Cases, Term, of_truth, to_truth};
use super::filter::{Filter, Gap};
use super::row::Row;
use super::simplify::all;
use super::truth::Truth;
use crate::base::budget::Budget;
use crate::condition::error::Type;
use crate::condition::eval::Evaluator;
use crate::condition::eval::value::{List, ValueRef};
use crate::condition::expr::{Expr, Operator, Root, Variable};
use crate::condition::function::Function;
use crate::policy::rule::Rule;

/// Steps for one case of an expression. The price is set by its memory, and not by its time.
const CASE_STEPS: usize = 16;

/// Whether the condition goes on if a key is absent, as it does under `has` and `.?`.
#[derive(Clone, Copy, PartialEq)]
enum Presence {
    Required,
    Optional,
}

/// A comparison of values from the row with ones of another type, which fails for every row.
#[derive(Clone, Copy)]
pub struct Mismatch<'a> {
    pub term: &'a Expr,
    pub types: [Type; 2],
}

/// Once the budget is spent, every expression fails. The caller must then refuse the plan.
pub struct Partial<'a, 'r> {
    row: &'a Row<'a>,
    rule: &'a Rule,
    params: &'r [(&'a str, Term<'a>)],
    locals: Vec<Term<'a>>,
    /// How many loops over a list column are around the current node.
    level: u8,
    budget: &'r mut Budget,
    missing: &'r mut Vec<String>,
    /// The value of each variable read so far, and the attributes that it lacked.
    variables: HashMap<&'a str, (Cases<'a>, Vec<String>)>,
    variable_reads_row: HashMap<&'a str, bool>,
    /// The first that was met.
    pub mismatch: Option<Mismatch<'a>>,
}

impl<'a, 'r> Partial<'a, 'r> {
    pub fn new(
        row: &'a Row<'a>,
        rule: &'a Rule,
        params: &'r [(&'a str, Term<'a>)],
        budget: &'r mut Budget,
        missing: &'r mut Vec<String>,
    ) -> Self {
        Self {
            row,
            rule,
            params,
            locals: Vec::new(),
            level: 0,
            budget,
            missing,
            variables: HashMap::default(),
            variable_reads_row: HashMap::default(),
            mismatch: None,
        }
    }

    pub fn truth(&mut self, expr: &'a Expr) -> Truth {
        match expr {
            Expr::And(terms) => !self.any(terms, |run, term| !run.truth(term)),
            Expr::Or(terms) => self.any(terms, Self::truth),
            Expr::Not(operand) => !self.truth(operand),
            Expr::Binary(operator, pair) if operator.is_comparison() && self.reads_row(expr) => {
                self.comparison(expr, *operator, pair)
            }
            _ => to_truth(&self.value(expr)),
        }
    }

    /// As [`Self::value`] would give it. Most operands have one case, which is quicker to handle.
    fn comparison(
        &mut self,
        expr: &'a Expr,
        operator: Operator,
        [left, right]: &'a [Expr; 2],
    ) -> Truth {
        let operands = [self.value(left), self.value(right)];
        if let [[(left_rows, left)], [(right_rows, right)]] = operands.each_ref().map(|it| &it[..])
            && left.kind().is_some()
            && right.kind().is_some()
        {
            let truth = match operator {
                Operator::In => self.contains(expr, right, left),
                _ => self.compare(expr, operator, left, right),
            };
            return truth.only_where(&all([left_rows.clone(), right_rows.clone()]));
        }
        to_truth(&self.combine(&operands, |run, terms| match terms {
            [left, right] => run.binary(expr, operator, left, right),
            _ => Cases::new(),
        }))
    }

    fn value(&mut self, expr: &'a Expr) -> Cases<'a> {
        if !self.reads_row(expr) {
            return self.evaluate(expr);
        }
        let cases = self.value_in_row(expr);
        let size: usize = cases.iter().map(|(rows, _)| CASE_STEPS + rows.size()).sum();
        if self.budget.spend(size).is_ok() { cases } else { Cases::new() }
    }

    fn value_in_row(&mut self, expr: &'a Expr) -> Cases<'a> {
        match expr {
            Expr::And(_) | Expr::Or(_) | Expr::Not(_) => of_truth(self.truth(expr)),
            Expr::Variable(variable) => self.variable(variable),
            Expr::Param(name) => {
                let param = self.params.iter().find(|(key, _)| key == name);
                param.map(|(_, term)| term.clone().for_every_row()).unwrap_or_default()
            }
            Expr::Local(at, _) => {
                self.locals.get(*at).cloned().map(Term::for_every_row).unwrap_or_default()
            }
            Expr::Attribute(attribute) => self.attribute(attribute, attribute.keys.len()),
            Expr::OptionalAttribute(attribute, required) => self.attribute(attribute, *required),
            Expr::HasAttribute(attribute) => {
                is_present(self.attribute(attribute, attribute.keys.len().saturating_sub(1)))
            }
            Expr::Select(map, key) => self.apply([&**map], |run, [map]| {
                without_absent(run.entry(map, key, Presence::Required))
            }),
            Expr::Has(map, key) => self
                .apply([&**map], |run, [map]| is_present(run.entry(map, key, Presence::Optional))),
            Expr::Index(pair) => self.apply(pair.each_ref(), |run, [container, key]| {
                without_absent(run.index(expr, container, key, Presence::Required))
            }),
            Expr::OptionalEntry(pair) => self.optional_entry(expr, pair),
            Expr::Conditional(parts) => {
                let [test, then, otherwise] = &**parts;
                let Truth { yes, no } = self.truth(test);
                let mut cases = Cases::new();
                for (rows, branch) in [(yes, then), (no, otherwise)] {
                    if !rows.is(false) {
                        let branch = self.value(branch);
                        cases.extend(self.only_where(&rows, branch));
                    }
                }
                cases
            }
            Expr::List(items) => self.apply_to_all(items, |_, items| {
                let known: Option<Rc<[_]>> =
                    items.iter().map(|it| it.as_known().cloned()).collect();
                let list = known.map(|it| Term::Known(ValueRef::List(List::Built(it))));
                list.unwrap_or_else(|| Term::Items(items.into())).for_every_row()
            }),
            Expr::Negate(number) => self.apply([&**number], |run, [number]| match number {
                Term::Known(ValueRef::Number(it)) => term::known(ValueRef::number(-it)),
                _ => run.untranslatable(expr),
            }),
            Expr::Binary(operator, pair) => self.apply(pair.each_ref(), |run, [left, right]| {
                run.binary(expr, *operator, left, right)
            }),
            Expr::Call(Function::Optional(method), arguments) => self.unwrap(*method, arguments),
            Expr::Call(function, arguments) => {
                self.apply_to_all(arguments, |run, arguments| run.call(expr, *function, arguments))
            }
            Expr::Loop(each) => {
                self.apply([&each.range], |run, [range]| run.each(expr, each, range))
            }
            Expr::Map(entries) => {
                self.apply_to_all(entries.as_flattened(), |run, _| run.untranslatable(expr))
            }
            Expr::Literal(_)
            | Expr::Bytes(_)
            | Expr::Constant(..)
            | Expr::Folded(_)
            | Expr::HasParam(_)
            | Expr::Action
            | Expr::Tenant
            | Expr::Now => self.evaluate(expr),
        }
    }

    fn reads_row(&mut self, expr: &'a Expr) -> bool {
        // If the steps have run out, the ordinary evaluator fails at once.
        if self.budget.spend_on_text(4).is_err() {
            return false;
        }
        match expr {
            Expr::Param(_) => true,
            Expr::Local(at, _) => self.locals.get(*at).is_some_and(|it| it.as_known().is_none()),
            Expr::Variable(variable) => {
                if let Some(known) = self.variable_reads_row.get(variable.name.as_str()) {
                    return *known;
                }
                let outer = std::mem::take(&mut self.locals);
                let reads_row = self.reads_row(&variable.body);
                self.locals = outer;
                self.variable_reads_row.insert(&variable.name, reads_row);
                reads_row
            }
            _ => match expr.attribute() {
                Some(it) => it.root == Root::Resource && !self.row.knows(it.keys.first()),
                None => expr.children().any(|child| self.reads_row(child)),
            },
        }
    }

    /// With the ordinary evaluator.
    fn evaluate(&mut self, expr: &'a Expr) -> Cases<'a> {
        // The expression reads only the locals that are known, so the others need only a stand-in.
        let locals = self.locals.iter().map(|it| it.as_known().cloned());
        let locals = locals.map(|it| it.unwrap_or(ValueRef::Bool(false))).collect();
        let evaluator = Evaluator::new(&self.row.scope, &[], self.budget, self.missing);
        let value = evaluator.with_locals(locals).optional(expr);
        value.map(|it| it.map_or(Term::Absent, Term::Known).for_every_row()).unwrap_or_default()
    }

    fn variable(&mut self, variable: &'a Variable) -> Cases<'a> {
        let (cases, missing) = match self.variables.get(variable.name.as_str()) {
            Some(known) => known.clone(),
            None => self.evaluate_variable(variable),
        };
        for name in missing {
            self.report_missing(name);
        }
        cases
    }

    /// Its value, and the attributes that it lacks. The loops around its use are hidden from it.
    fn evaluate_variable(&mut self, variable: &'a Variable) -> (Cases<'a>, Vec<String>) {
        let outer_locals = std::mem::take(&mut self.locals);
        let outer_level = std::mem::take(&mut self.level);
        let outer_missing = std::mem::take(self.missing);
        let cases = self.value(&variable.body);
        self.locals = outer_locals;
        self.level = outer_level;
        let missing = std::mem::replace(self.missing, outer_missing);
        if variable.is_costly {
            self.variables.insert(&variable.name, (cases.clone(), missing.clone()));
        }
        (cases, missing)
    }

    fn report_missing(&mut self, name: String) {
        if self.budget.spend(8 + self.missing.len()).is_ok() && !self.missing.contains(&name) {
            self.missing.push(name);
        }
    }

    fn mismatched(&mut self, term: &'a Expr, left: Option<Type>, right: Option<Type>) -> Truth {
        if let (None, Some(left), Some(right)) = (self.mismatch, left, right) {
            self.mismatch = Some(Mismatch { term, types: [left, right] });
        }
        Truth::FAILS
    }

    /// `||` and `exists`. Once a term is true for every row, the attributes that the others lacked
    /// are not reported.
    fn any<T>(
        &mut self,
        terms: impl IntoIterator<Item = T>,
        mut truth: impl FnMut(&mut Self, T) -> Truth,
    ) -> Truth {
        let before = self.missing.len();
        let mut truths = SmallVec::<[Truth; 4]>::new();
        for term in terms {
            let truth = truth(self, term);
            if truth.is(true) {
                self.missing.truncate(before);
                return true.into();
            }
            let steps = if truth.is(false) { 1 } else { CASE_STEPS + truth.size() };
            if self.budget.spend(steps).is_err() {
                return Truth::FAILS;
            }
            if !truth.is(false) {
                truths.push(truth);
            }
        }
        Truth::any(truths)
    }

    fn apply<const N: usize>(
        &mut self,
        operands: [&'a Expr; N],
        mut operate: impl FnMut(&mut Self, &[Term<'a>; N]) -> Cases<'a>,
    ) -> Cases<'a> {
        self.apply_to_all(operands, |run, terms| {
            terms.as_array().map(|terms| operate(run, terms)).unwrap_or_default()
        })
    }

    fn apply_to_all(
        &mut self,
        operands: impl IntoIterator<Item = &'a Expr>,
        operate: impl FnMut(&mut Self, &[Term<'a>]) -> Cases<'a>,
    ) -> Cases<'a> {
        let operands: SmallVec<[_; 2]> = operands.into_iter().map(|it| self.value(it)).collect();
        self.combine(&operands, operate)
    }

    /// Calls `operate` for each combination of the operands' cases. It fails where an operand does,
    /// and has a gap where an operand has one.
    fn combine(
        &mut self,
        operands: &[Cases<'a>],
        mut operate: impl FnMut(&mut Self, &[Term<'a>]) -> Cases<'a>,
    ) -> Cases<'a> {
        let count = operands.iter().fold(1, |count: usize, it| count.saturating_mul(it.len()));
        let mut cases = Cases::new();
        for mut number in 0..count {
            let choose = |of: &'_ Cases<'a>| {
                let chosen = of.get(number % of.len()).cloned();
                number /= of.len();
                chosen
            };
            let (guards, terms): (SmallVec<[Filter; 2]>, SmallVec<[Term<'a>; 2]>) =
                operands.iter().filter_map(choose).unzip();
            let size: usize = guards.iter().map(Filter::size).sum();
            if self.budget.spend(CASE_STEPS + size).is_err() {
                break;
            }
            let rows = all(guards);
            if !rows.is(false) {
                let result = match worst_gap(&terms) {
                    Some(gap) => gap.clone().for_every_row(),
                    None => operate(self, &terms),
                };
                cases.extend(self.only_where(&rows, result));
            }
        }
        cases
    }

    /// The cases, for only the rows that pass `guard`. Each gets a copy of it.
    fn only_where(&mut self, guard: &Filter, mut cases: Cases<'a>) -> Cases<'a> {
        if self.budget.spend(cases.len().saturating_mul(guard.size())).is_err() {
            return Cases::new();
        }
        for (rows, _) in &mut cases {
            *rows = all([guard.clone(), rows.clone()]);
        }
        cases.retain(|(rows, _)| !rows.is(false));
        cases
    }

    fn gap(&mut self, expr: &Expr) -> Rc<Gap> {
        let rule_id = self.rule.id().to_owned();
        let term = expr.to_string();
        // A spent budget fails every later charge, so the error can wait.
        let _ = self.budget.spend(term.len() / 4);
        Rc::new(Gap::Untranslatable { rule_id, term })
    }

    fn untranslatable(&mut self, expr: &Expr) -> Cases<'a> {
        Term::Gap(self.gap(expr)).for_every_row()
    }
}

/// A forgotten column comes first, as `allow_superset` does not excuse it.
fn worst_gap<'t, 'a>(terms: &'t [Term<'a>]) -> Option<&'t Term<'a>> {
    let gaps = || terms.iter().filter(|it| matches!(it, Term::Gap(_)));
    let is_forgotten =
        |it: &&Term<'_>| matches!(it, Term::Gap(gap) if matches!(**gap, Gap::Forgotten(_)));
    gaps().find(is_forgotten).or_else(|| gaps().next())
}

fn without_absent(mut cases: Cases<'_>) -> Cases<'_> {
    cases.retain(|(_, term)| !matches!(term, Term::Absent));
    cases
}

fn is_present(mut cases: Cases<'_>) -> Cases<'_> {
    for (_, term) in cases.iter_mut().filter(|(_, term)| !matches!(term, Term::Gap(_))) {
        *term = Term::Known(ValueRef::Bool(!matches!(term, Term::Absent)));
    }
    cases
}
