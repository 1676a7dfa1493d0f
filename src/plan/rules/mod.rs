//! For which rows one rule applies.

mod names;

use std::rc::Rc;

use smallvec::SmallVec;
use strum::VariantArray;

use crate::base::budget::{Budget, OutOfSteps};
use crate::base::text::quote;
use crate::condition::eval::value::ValueRef;
use crate::engine::context::Context;
use crate::engine::matching::RuleField;
use crate::pattern::Pattern;
use crate::plan::columns::ID;
use crate::plan::error::PlanError;
use crate::plan::filter::{Filter, Gap, Operand};
use crate::plan::partial::term::Term;
use crate::plan::partial::{Mismatch, Partial};
use crate::plan::patterns::{Remainder, capture};
use crate::plan::row::Row;
use crate::plan::truth::Truth;
use crate::policy::field::PatternField;
use crate::policy::rule::{Effect, Rule};

type Params<'a> = SmallVec<[(&'a str, Term<'a>); 1]>;

/// Whether the request satisfies all of the rule that does not depend on the row.
pub fn matches_request(
    context: &Context<'_>,
    rule: &Rule,
    budget: &mut Budget,
) -> Result<bool, OutOfSteps> {
    for &field in RuleField::VARIANTS {
        let is_skipped = match field {
            RuleField::Resources
            | RuleField::ResourceRoles
            | RuleField::ExceptResources
            | RuleField::Names => true,
            RuleField::Actions | RuleField::Subjects | RuleField::Enabled => false,
            RuleField::NotBefore
            | RuleField::Expires
            | RuleField::Tenants
            | RuleField::Hosts
            | RuleField::ExceptSubjects
            | RuleField::ExceptActions => rule.constraints.is_none(),
        };
        if !is_skipped && !context.satisfies(rule, field, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Why a rule's condition fails, where that is the request's fault and not the row's.
#[derive(Default)]
pub struct Faults<'a> {
    pub missing: Vec<String>,
    pub mismatch: Option<Mismatch<'a>>,
}

pub struct RulePlanner<'a, 'c, 'r> {
    pub context: &'a Context<'c>,
    /// How the name of every row starts, as in `document:`.
    pub name_start: &'a str,
    pub row: &'a Row<'a>,
    pub rule: &'a Rule,
    pub budget: &'r mut Budget,
}

impl<'a> RulePlanner<'a, '_, '_> {
    /// Whether the rule matches a row and its condition holds. The rule must
    /// [match the request](matches_request).
    pub fn plan(mut self, faults: &mut Faults<'a>) -> Result<Truth, PlanError> {
        let rule = self.rule;
        let constraints = rule.constraints();
        // The naming fields are matched together with the condition.
        let is_plain = |field| rule.patterns(field).next().is_some() && !rule.is_naming(field);
        let mut matches = Truth::from(true);
        if is_plain(PatternField::Resources) {
            matches = self.matches_any(&rule.resources)?;
        }
        if is_plain(PatternField::ExceptResources) && !matches.is(false) {
            matches = Truth::all([matches, !self.matches_any(&constraints.except_resources)?]);
        }
        if is_plain(PatternField::ResourceRoles) && !matches.is(false) {
            matches = Truth::all([matches, self.has_role(&constraints.resource_roles)]);
        }
        if matches.is(false) {
            return Ok(false.into());
        }
        let mut holds = match rule.has_naming_fields() {
            true => self.names_and_condition(faults)?,
            false => self.condition(faults)?,
        };
        if self.context.lacks_host_for(rule) && !holds.is(false) {
            faults.missing.push("environment.host".to_owned());
            holds.yes = Filter::FALSE;
        }
        let truth = Truth::all([matches, holds]);
        self.budget.spend(truth.size())?;
        let is_forgotten = |gap: &Gap| matches!(gap, Gap::Forgotten(_));
        match truth.yes.find_gap(is_forgotten).or_else(|| truth.no.find_gap(is_forgotten)) {
            Some(Gap::Forgotten(name)) => Err(forgotten(rule, name)),
            _ => Ok(truth),
        }
    }

    fn has_role(&mut self, patterns: &[Pattern]) -> Truth {
        self.row.roles.matches(patterns, |pattern| gap_in(self.rule, pattern), self.budget)
    }

    fn reads_params(&self) -> bool {
        self.rule.condition.as_ref().is_some_and(|condition| !condition.params().is_empty())
    }

    fn condition(&mut self, faults: &mut Faults<'a>) -> Result<Truth, OutOfSteps> {
        if !self.reads_params() {
            return Ok(self.evaluate(&[], faults));
        }
        // The condition is tried under each pattern that matches.
        let mut truths = Vec::new();
        for pattern in &self.rule.resources {
            let with_id = (self.matches_with_id(pattern)?, self.params(pattern));
            for (matches, params) in self.matches_without_id(pattern)?.into_iter().chain([with_id])
            {
                if !matches.is(false) {
                    truths.push(Truth::all([matches, self.evaluate(&params, faults)]));
                }
            }
        }
        Ok(Truth::any(truths))
    }

    fn evaluate(&mut self, params: &[(&'a str, Term<'a>)], faults: &mut Faults<'a>) -> Truth {
        let Some(condition) = &self.rule.condition else { return true.into() };
        let mut lacked = Vec::new();
        let mut partial = Partial::new(self.row, self.rule, params, self.budget, &mut lacked);
        let truth = partial.truth(condition.root());
        faults.mismatch = faults.mismatch.or(partial.mismatch);
        drop(partial);
        faults.missing.append(&mut lacked);
        truth
    }

    fn matches_any(&mut self, patterns: &'a [Pattern]) -> Result<Truth, OutOfSteps> {
        let mut truths = SmallVec::<[Truth; 2]>::new();
        let mut ids = Vec::new();
        for pattern in patterns {
            let rest = pattern.code().strip_prefix(self.name_start.as_bytes());
            if pattern.is_any() || rest == Some(&[crate::pattern::STAR]) {
                return Ok(true.into());
            }
            // A rule may list thousands of ids, so those are gathered into one test.
            match pattern.literal().and_then(|it| it.strip_prefix(self.name_start)) {
                Some(id) if !id.is_empty() && self.row.columns.field(ID).is_some() => {
                    self.budget.spend(4 + id.len() / 4)?;
                    ids.push(crate::plan::filter::Constant::Text(id.into()));
                }
                _ => {
                    let without_id = self.matches_without_id(pattern)?.map(|(rows, _)| rows);
                    let with_id = self.matches_with_id(pattern)?;
                    let matches = Truth::any([with_id].into_iter().chain(without_id));
                    if !matches.is(false) {
                        truths.push(matches);
                    }
                }
            }
        }
        if !ids.is_empty()
            && let Some(id) = self.row.columns.field(ID)
        {
            let is_listed = self.row.columns.dialect.one_of(&Operand::Field(id), ids);
            truths.insert(0, is_listed.or_false_if_null(id));
        }
        Ok(Truth::any(truths))
    }

    /// Whether the row has an id, and the pattern matches its name.
    fn matches_with_id(&mut self, pattern: &Pattern) -> Result<Truth, OutOfSteps> {
        let mut ways = Remainder::after(pattern, self.name_start, self.budget)?;
        ways.retain(|way| !way.matches_only_empty());
        if ways.is_empty() {
            return Ok(false.into());
        }
        let Some(id) = self.row.columns.field(ID) else {
            return Ok(match ways.iter().any(|way| way.matches_all()) {
                true => true.into(),
                false => Rc::new(Gap::Forgotten(ID.to_owned())).into(),
            });
        };
        self.budget.spend(ways.len() * (32 + pattern.code().len()))?;
        let text = Operand::Field(id);
        let dialect = self.row.columns.dialect;
        let gap = || gap_in(self.rule, pattern);
        let matches = Truth::any(ways.iter().map(|way| way.test(&text, dialect, gap)));
        Ok(match ways.iter().any(|way| way.matches_empty()) {
            true => Truth::all([self.row.has_id(id), matches]),
            false => matches.or_false_if_null(id),
        })
    }

    /// The name of a row without an id is its type alone. `None` if the pattern does not match that.
    fn matches_without_id(
        &mut self,
        pattern: &'a Pattern,
    ) -> Result<Option<(Truth, Params<'a>)>, OutOfSteps> {
        let Some(id) = self.row.columns.field(ID) else { return Ok(None) };
        let mut found = None;
        self.context.name.any_reading(pattern, Effect::Allow, |reading| {
            self.budget.spend_on_text(16 + pattern.passes() * reading.text.len())?;
            found = reading.captures(pattern);
            Ok(found.is_some())
        })?;
        let known = |(name, text)| (name, Term::Known(ValueRef::Text(text)));
        Ok(found.map(|it| (!self.row.has_id(id), it.into_iter().map(known).collect())))
    }

    fn params(&self, pattern: &'a Pattern) -> Params<'a> {
        let columns = self.row.columns;
        let term = match columns.field(ID) {
            None => Term::Gap(Rc::new(Gap::Forgotten(ID.to_owned()))),
            Some(id) => capture(pattern, self.name_start, &Operand::Field(id), columns.dialect)
                .map_or_else(|| Term::Gap(gap_in(self.rule, pattern)), Term::Operand),
        };
        pattern.names().map(|name| (name, term.clone())).collect()
    }
}

fn gap_in(rule: &Rule, pattern: &Pattern) -> Rc<Gap> {
    Rc::new(Gap::Untranslatable { rule_id: rule.id().to_owned(), term: pattern.to_string() })
}

fn forgotten(rule: &Rule, name: &str) -> PlanError {
    let rule = quote(rule.id());
    let quoted = quote(name);
    PlanError::invalid(
        "columns",
        match name {
            ID => format!("the rule {rule} needs each row's `id`: give its column"),
            _ => format!(
                "the rule {rule} needs to know whether a row has {quoted}: \
                 give its column or its value, or list it in `absent`"
            ),
        },
    )
}
