//! For which rows the fields of a rule agree on the `{name}`s that they share.
//!
//! The request gives some names their texts. Those are filled into the patterns about the row, so
//! `document:{user}/*` becomes `document:ann/*`. Two parts of the row that share a name have no
//! exact form in SQL.

use super::{Faults, Params, RulePlanner, gap_in};
use crate::base::budget::OutOfSteps;
use crate::condition::eval::value::ValueRef;
use crate::engine::binding::{Binding, Bound};
use crate::pattern::Pattern;
use crate::plan::partial::term::Term;
use crate::plan::truth::Truth;
use crate::policy::field::PatternField;
use crate::policy::rule::Effect;

/// One way in which the rule's fields can agree.
struct Way<'a> {
    /// The texts that the request gives to names.
    known: Binding<'a>,
    /// The resource pattern that matches, if `resources` is a naming field.
    resource: Option<&'a Pattern>,
    rows: Truth,
    params: Params<'a>,
}

impl<'a> RulePlanner<'a, '_, '_> {
    /// As `Context::agrees_on_names`, and then the condition.
    pub(super) fn names_and_condition(
        &mut self,
        faults: &mut Faults<'a>,
    ) -> Result<Truth, OutOfSteps> {
        let effect = self.rule.effect;
        let mut truths = Vec::new();
        for way in self.ways(effect)? {
            let mut rows = way.rows.clone();
            if effect == Effect::Deny {
                rows = Truth::all([rows, !self.is_excepted(&way)?]);
            }
            if self.reads_params() && !rows.is(false) {
                rows = Truth::all([rows, self.evaluate(&way.params, faults)]);
            }
            self.budget.spend(rows.size())?;
            truths.push(rows);
        }
        let mut holds = Truth::any(truths);
        if effect == Effect::Allow && self.rule.has_naming_exception() && !holds.is(false) {
            let mut excepted = Vec::new();
            for way in self.ways(Effect::Deny)? {
                excepted.push(Truth::all([self.is_excepted(&way)?, way.rows]));
            }
            holds = Truth::all([holds, !Truth::any(excepted)]);
        }
        if !self.reads_params() && !holds.is(false) {
            holds = Truth::all([holds, self.evaluate(&[], faults)]);
        }
        Ok(holds)
    }

    fn ways(&mut self, effect: Effect) -> Result<Vec<Way<'a>>, OutOfSteps> {
        let rule = self.rule;
        let fields = rule.constraints().naming_fields.iter().copied();
        let of_request = fields.filter(|field| !field.is_about_resource());
        let mut ways = Vec::new();
        for known in self.context.join_fields(rule, of_request, effect, self.budget)? {
            let has_role = self.has_named_role(&known, effect);
            let mut add = |resource, rows, row_params| {
                let rows = Truth::all([has_role.clone(), rows]);
                if !rows.is(false) {
                    ways.push(Way { known: known.clone(), resource, rows, params: row_params });
                }
            };
            if !rule.is_naming(PatternField::Resources) {
                add(None, true.into(), self.all_params(&known, Params::new()));
                continue;
            }
            for pattern in &rule.resources {
                if let Some((rows, params)) = self.takes_without_id(pattern, &known, effect)? {
                    add(Some(pattern), rows, self.all_params(&known, params));
                }
                let rows = self.takes_with_id(pattern, &known, effect)?;
                add(Some(pattern), rows, self.all_params(&known, self.params(pattern)));
            }
        }
        Ok(ways)
    }

    /// Where a name comes twice, the condition reads the first.
    fn all_params(&self, known: &Binding<'a>, of_resource: Params<'a>) -> Params<'a> {
        let mut params = Params::new();
        for bound in known.iter() {
            params.push((bound.name, Term::Known(ValueRef::BuiltText(bound.text.as_str().into()))));
        }
        params.extend(of_resource);
        for pattern in self.rule.patterns(PatternField::ResourceRoles) {
            params
                .extend(pattern.names().map(|name| (name, Term::Gap(gap_in(self.rule, pattern)))));
        }
        params
    }

    fn has_named_role(&mut self, known: &Binding<'_>, effect: Effect) -> Truth {
        if !self.rule.is_naming(PatternField::ResourceRoles) {
            return true.into();
        }
        let mut filled = Vec::new();
        let mut truths = Vec::new();
        for pattern in &self.rule.constraints().resource_roles {
            let is_open = pattern.shared_names().any(|name| known.get(name).is_none());
            if is_open || !can_fill(pattern, known, effect) {
                let matches = self.has_role(std::slice::from_ref(pattern));
                truths.push(Truth::all([matches, gap_in(self.rule, pattern).into()]));
            } else {
                filled.push(pattern.fill(|name| known.text(name)));
            }
        }
        if !filled.is_empty() {
            truths.push(self.has_role(&filled));
        }
        Truth::any(truths)
    }

    /// Whether the pattern matches the row's name, with its names taking the known texts.
    fn takes(
        &mut self,
        pattern: &'a Pattern,
        known: &Binding<'_>,
        effect: Effect,
    ) -> Result<Truth, OutOfSteps> {
        let without_id = self.takes_without_id(pattern, known, effect)?.map(|(rows, _)| rows);
        let with_id = self.takes_with_id(pattern, known, effect)?;
        Ok(Truth::any(without_id.into_iter().chain([with_id])))
    }

    fn takes_with_id(
        &mut self,
        pattern: &Pattern,
        known: &Binding<'_>,
        effect: Effect,
    ) -> Result<Truth, OutOfSteps> {
        if !can_fill(pattern, known, effect) {
            let matches = self.matches_with_id(pattern)?;
            return Ok(Truth::all([matches, gap_in(self.rule, pattern).into()]));
        }
        self.budget.spend(known.steps())?;
        self.matches_with_id(&pattern.fill(|name| known.text(name)))
    }

    fn takes_without_id(
        &mut self,
        pattern: &'a Pattern,
        known: &Binding<'_>,
        effect: Effect,
    ) -> Result<Option<(Truth, Params<'a>)>, OutOfSteps> {
        let Some((rows, params)) = self.matches_without_id(pattern)? else { return Ok(None) };
        if !can_fill(pattern, known, effect) {
            return Ok(Some((Truth::all([rows, gap_in(self.rule, pattern).into()]), params)));
        }
        let agrees = |(name, term): &(&str, Term<'_>)| {
            let taken = term.as_known().and_then(|value| value.text().ok());
            let is_shared = pattern.shared_names().any(|shared| shared == *name);
            !is_shared || known.text(name).is_none_or(|text| taken == Some(text))
        };
        Ok(params.iter().all(agrees).then_some((rows, params)))
    }

    /// For the rows of `way`, whether an exception that is a naming field matches.
    fn is_excepted(&mut self, way: &Way<'a>) -> Result<Truth, OutOfSteps> {
        let rule = self.rule;
        let effect = rule.effect.opposite();
        let mut truths = Vec::new();
        for field in [PatternField::ExceptSubjects, PatternField::ExceptActions] {
            if rule.is_naming(field) {
                for exception in self.context.field_bindings(rule, field, effect, self.budget)? {
                    truths.push(self.agrees_with_exception(way, &exception)?);
                }
            }
        }
        if rule.is_naming(PatternField::ExceptResources) {
            for pattern in &rule.constraints().except_resources {
                truths.push(self.is_excepted_resource(way, pattern)?);
            }
        }
        Ok(Truth::any(truths))
    }

    fn agrees_with_exception(
        &mut self,
        way: &Way<'a>,
        exception: &Binding<'_>,
    ) -> Result<Truth, OutOfSteps> {
        let effect = self.rule.effect.opposite();
        self.budget.spend(exception.steps())?;
        let open = exception.iter().filter(|bound| way.known.get(bound.name).is_none());
        let open: Binding<'_> = open.cloned().collect();
        if !way.known.agrees_with(exception, effect)
            || open.iter().any(|bound| self.agrees_with_no_text(way, bound.name))
        {
            return Ok(false.into());
        }
        if let Some(role) = open.iter().find_map(|bound| self.role_pattern_with(bound.name)) {
            return Ok(gap_in(self.rule, role).into());
        }
        match way.resource.filter(|it| open.iter().any(|bound| it.has_name(bound.name))) {
            Some(pattern) => self.takes(pattern, &open, effect),
            None => Ok(true.into()),
        }
    }

    fn is_excepted_resource(
        &mut self,
        way: &Way<'a>,
        exception: &'a Pattern,
    ) -> Result<Truth, OutOfSteps> {
        let open = || exception.shared_names().filter(|name| way.known.get(name).is_none());
        if open().any(|name| self.agrees_with_no_text(way, name)) {
            return Ok(false.into());
        }
        let is_from_row = open().any(|name| self.is_from_row(way, name));
        let matches = self.takes(exception, &way.known, self.rule.effect.opposite())?;
        Ok(match is_from_row {
            true => Truth::all([matches, gap_in(self.rule, exception).into()]),
            false => matches,
        })
    }

    fn role_pattern_with(&self, name: &str) -> Option<&'a Pattern> {
        self.rule.patterns(PatternField::ResourceRoles).find(|pattern| pattern.has_name(name))
    }

    fn is_from_row(&self, way: &Way<'_>, name: &str) -> bool {
        way.resource.is_some_and(|it| it.has_name(name)) || self.role_pattern_with(name).is_some()
    }

    /// For a name of an exception to which the request gives no text.
    fn agrees_with_no_text(&self, way: &Way<'_>, name: &str) -> bool {
        let is_from_unknown_host = self.context.lacks_host_for(self.rule)
            && self.rule.patterns(PatternField::Hosts).any(|pattern| pattern.has_name(name));
        (self.rule.effect == Effect::Deny || is_from_unknown_host) && !self.is_from_row(way, name)
    }
}

/// Whether the pattern, with the known texts filled in, matches exactly where the engine says so.
/// SQL knows neither which of several splits a name takes, nor the engine's letter case.
fn can_fill(pattern: &Pattern, known: &Binding<'_>, effect: Effect) -> bool {
    let has_other_cases = |bound: &Bound<'_>| {
        effect == Effect::Deny
            && bound.ignores_case
            && bound.text.bytes().any(|byte| byte.is_ascii_alphabetic())
    };
    !pattern.has_shared_names()
        || !(pattern.is_ambiguous()
            || pattern.shared_names().filter_map(|name| known.get(name)).any(has_other_cases))
}
