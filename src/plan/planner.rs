//! The filter for a whole table: one for its ordinary rows, and one for each stored resource that
//! the rules treat differently.

use foldhash::HashMap;

use super::columns::{Columns, ID, ROLES};
use super::combine::{Planned, allowed_rows};
use super::error::PlanError;
use super::filter::{Constant, Filter, Operand};
use super::roles::RowRoles;
use super::row::Row;
use super::rules::{Faults, RulePlanner, matches_request};
use super::simplify::{all, any};
use super::summary::Summary;
use super::truth::Truth;
use crate::base::budget::Budget;
use crate::base::limits::PLAN_SIZE;
use crate::base::text::quote;
use crate::condition::expr::Root;
use crate::engine::context::Context;
use crate::engine::{Call, Engine};
use crate::facts::Stored;
use crate::policy::rule::Rule;

pub const TOO_LARGE: &str = "100,000 comparisons and values";

pub struct Planner<'e, 'a, 'c> {
    pub engine: &'e Engine,
    pub context: &'a Context<'c>,
    pub columns: &'a Columns<'a>,
    /// How the name of every row starts, as in `document:`.
    pub name_start: &'a str,
    pub summary: Summary<'e>,
}

impl<'e> Planner<'e, '_, '_> {
    pub fn plan(&mut self, call: &mut Call) -> Result<Filter, PlanError> {
        let budget = call.budget();
        let mut rules = Vec::new();
        for rule in self.engine.candidates_for_type(self.context, self.name_start, budget)? {
            if !rule.dry_run && matches_request(self.context, rule, budget)? {
                rules.push(Planned { rule, truth: Truth::FAILS });
            }
        }
        let ordinary = self.allowed_rows(None, &mut rules, |_| true, budget)?;
        self.with_stored(ordinary, &rules, call)
    }

    /// Plans the rules at the positions that `is_stale` accepts, and combines them with the others.
    fn allowed_rows(
        &mut self,
        stored: Option<&Stored>,
        rules: &mut [Planned<'e>],
        is_stale: impl Fn(usize) -> bool,
        budget: &mut Budget,
    ) -> Result<Filter, PlanError> {
        let Self { context, columns, name_start, .. } = *self;
        let roles = RowRoles::new(context, columns, stored, budget);
        let row = &Row::new(context, columns, &roles, stored);
        for (_, planned) in rules.iter_mut().enumerate().filter(|(at, _)| is_stale(*at)) {
            let rule = planned.rule;
            let mut faults = Faults::default();
            planned.truth =
                RulePlanner { context, name_start, row, rule, budget }.plan(&mut faults)?;
            self.summary.add(planned, faults, stored.is_none());
        }
        // This also fails if the steps ran out earlier.
        budget.spend(rules.iter().map(|it| it.truth.size()).sum())?;
        Ok(allowed_rows(rules, context.policy.combining))
    }

    /// Each stored resource has steps of its own, as an item of a batch does.
    fn with_stored(
        &mut self,
        ordinary: Filter,
        rules: &[Planned<'e>],
        call: &mut Call,
    ) -> Result<Filter, PlanError> {
        let mut stored = self.engine.stored_of_type(self.name_start).peekable();
        if stored.peek().is_none() {
            return Ok(ordinary);
        }
        let reads: Vec<_> = rules.iter().map(|it| RowReads::of(it.rule)).collect();
        let mut exceptions = Exceptions::default();
        for (id, stored) in stored {
            call.begin_item()?;
            call.budget().spend(1 + reads.len())?;
            let is_stale = |at| reads.get(at).is_some_and(|it: &RowReads<'_>| it.includes(stored));
            if !(0..rules.len()).any(is_stale) {
                continue;
            }
            let filter =
                self.allowed_rows(Some(stored), &mut rules.to_vec(), is_stale, call.budget())?;
            if filter != ordinary {
                if self.columns.field(ID).is_none() {
                    let name = quote(&format!("{}{id}", self.name_start));
                    let fault = format!(
                        "the policy stores {name}, so it needs each row's `id`: give its column"
                    );
                    return Err(PlanError::invalid("columns", fault));
                }
                exceptions.add(id, filter)?;
            }
        }
        Ok(exceptions.apply_to(ordinary, self.columns))
    }
}

/// What a rule reads of a row that a stored resource could supply.
struct RowReads<'r> {
    /// Top-level attributes, and `roles`. `None` stands for the whole resource.
    names: Vec<Option<&'r str>>,
}

impl<'r> RowReads<'r> {
    fn of(rule: &'r Rule) -> Self {
        let attributes = rule.condition.iter().flat_map(|it| it.attributes());
        let of_row = attributes.filter(|it| it.root == Root::Resource);
        let roles = (!rule.constraints().resource_roles.is_empty()).then_some(Some(ROLES));
        Self { names: of_row.map(|it| it.keys.first().map(String::as_str)).chain(roles).collect() }
    }

    fn includes(&self, stored: &Stored) -> bool {
        self.names.iter().any(|name| match *name {
            None => true,
            Some(ROLES) => !stored.grants.is_empty(),
            Some(name) => stored.attributes.get(name).is_some(),
        })
    }
}

/// The stored resources whose filter is not that of ordinary rows, grouped by that filter.
#[derive(Default)]
struct Exceptions<'e> {
    groups: Vec<(Filter, Vec<&'e str>)>,
    positions: HashMap<Filter, usize>,
    size: usize,
}

impl<'e> Exceptions<'e> {
    fn add(&mut self, id: &'e str, filter: Filter) -> Result<(), PlanError> {
        let at = *self.positions.entry(filter).or_insert_with_key(|filter| {
            self.size += filter.size();
            self.groups.push((filter.clone(), Vec::new()));
            self.groups.len() - 1
        });
        if let Some((_, ids)) = self.groups.get_mut(at) {
            ids.push(id);
        }
        self.size += 1;
        if self.size > PLAN_SIZE { Err(PlanError::past_limit(TOO_LARGE)) } else { Ok(()) }
    }

    fn apply_to(self, ordinary: Filter, columns: &Columns<'_>) -> Filter {
        let Some(id) = columns.field(ID) else { return ordinary };
        let mut allowed = Vec::new();
        let mut is_unlisted = Vec::new();
        let mut is_null_and_unlisted = Filter::null(id, true);
        for (filter, ids) in self.groups {
            let texts = ids.iter().map(|id| Constant::Text((*id).into())).collect();
            let mut is_listed = columns.dialect.one_of(&Operand::Field(id), texts);
            // The empty id stands for the rows that have none.
            if ids.contains(&"") {
                let is_null = std::mem::replace(&mut is_null_and_unlisted, Filter::FALSE);
                is_listed.yes = any([is_listed.yes, is_null]);
            }
            // Rows that are allowed anyway need not be kept from the ordinary filter.
            is_unlisted.extend((!filter.is(true)).then_some(is_listed.no));
            allowed.push(all([is_listed.yes, filter]));
        }
        let is_ordinary = any([all(is_unlisted), is_null_and_unlisted]);
        any([all([ordinary, is_ordinary])].into_iter().chain(allowed))
    }
}
