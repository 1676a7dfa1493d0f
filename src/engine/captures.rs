//! Matching the fields of a rule that share a `{name}`, which is one text in all of them.
//!
//! Each field is matched by itself, giving a [`Binding`] for each way in which it matches. The
//! bindings of the fields are then joined on the names that they have in common.

use super::binding::{Binding, Bound};
use super::context::Context;
use super::index::pieces::Dimension;
use super::name::Reading;
use crate::base::budget::{Budget, OutOfSteps};
use crate::pattern::{Captures, Pattern};
use crate::policy::field::PatternField;
use crate::policy::rule::{Effect, Rule};
use crate::policy::subject::SubjectPattern;

type Bindings<'r> = Result<Vec<Binding<'r>>, OutOfSteps>;

impl Context<'_> {
    /// Whether the rule's fields agree on their names, and no exception with such a name matches.
    ///
    /// A subject with several roles may give a name several texts. The stricter result then holds:
    /// an allow is lost if one of them is excepted, and a deny only if all of them are.
    pub(super) fn agrees_on_names(
        &self,
        rule: &Rule,
        budget: &mut Budget,
    ) -> Result<bool, OutOfSteps> {
        if self.bindings(rule, budget)?.is_empty() {
            return Ok(false);
        }
        if rule.effect == Effect::Deny || !rule.has_naming_exception() {
            return Ok(true);
        }
        let mut bindings = self.joined(rule, Effect::Deny, budget)?;
        let count = bindings.len();
        self.drop_excepted(rule, &mut bindings, budget)?;
        Ok(bindings.len() == count)
    }

    /// Each binding with which the rule's condition is tried.
    pub fn bindings<'r>(&self, rule: &'r Rule, budget: &mut Budget) -> Bindings<'r> {
        let mut bindings = self.joined(rule, rule.effect, budget)?;
        if rule.effect == Effect::Deny {
            self.drop_excepted(rule, &mut bindings, budget)?;
        }
        Ok(bindings)
    }

    /// The bindings on which all the naming fields but the exceptions agree.
    fn joined<'r>(&self, rule: &'r Rule, effect: Effect, budget: &mut Budget) -> Bindings<'r> {
        let fields = rule.constraints().naming_fields.iter().copied();
        let bindings = self.join_fields(rule, fields, effect, budget)?;
        if !self.lacks_host_for(rule) {
            return Ok(bindings);
        }
        let unknown = unknown_host(rule);
        budget.spend(bindings.len() * unknown.steps())?;
        Ok(bindings.iter().map(|binding| binding.join(&unknown)).collect())
    }

    /// The bindings on which these fields agree. `effect` says how far their patterns reach.
    pub fn join_fields<'r>(
        &self,
        rule: &'r Rule,
        fields: impl Iterator<Item = PatternField>,
        effect: Effect,
        budget: &mut Budget,
    ) -> Bindings<'r> {
        let mut joined = vec![Binding::default()];
        for field in fields.filter(|field| !field.is_exception()) {
            let of_field = self.field_bindings(rule, field, effect, budget)?;
            for earlier in std::mem::take(&mut joined) {
                for binding in &of_field {
                    budget.spend(earlier.steps() + binding.steps())?;
                    if earlier.agrees_with(binding, effect) {
                        joined.push(earlier.join(binding));
                    }
                }
            }
        }
        Ok(joined)
    }

    fn drop_excepted(
        &self,
        rule: &Rule,
        bindings: &mut Vec<Binding<'_>>,
        budget: &mut Budget,
    ) -> Result<(), OutOfSteps> {
        let effect = rule.effect.opposite();
        for &field in rule.constraints().naming_fields.iter().filter(|it| it.is_exception()) {
            // The exception has to match in each of these readings of the request.
            let mut readings = vec![self.field_bindings(rule, field, effect, budget)?];
            if field == PatternField::ExceptResources
                && let Some(bare) = self.denied_without_parameters(rule, budget)?
            {
                let mut matches = Matches { rule, field, effect, found: Vec::new() };
                for pattern in rule.patterns(field) {
                    matches.add(pattern, Reading::exactly(bare), budget)?;
                }
                readings.push(matches.found);
            }
            let steps: usize = readings.iter().flatten().map(Binding::steps).sum();
            budget.spend(steps.saturating_mul(bindings.len()))?;
            bindings.retain(|binding| {
                // A name without a text stands for any in an allow, and spares nobody from a deny.
                let agrees = |exception: &Binding<'_>| {
                    binding.agrees_with(exception, effect)
                        && (rule.effect == Effect::Allow || binding.has_all_names_of(exception))
                };
                !readings.iter().all(|exceptions| exceptions.iter().any(agrees))
            });
        }
        Ok(())
    }

    /// One binding for each way in which a pattern of the field matches the request.
    pub fn field_bindings<'r>(
        &self,
        rule: &'r Rule,
        field: PatternField,
        effect: Effect,
        budget: &mut Budget,
    ) -> Bindings<'r> {
        use PatternField::*;
        let constraints = rule.constraints();
        let mut matches = Matches { rule, field, effect, found: Vec::new() };
        let (patterns, dimension): (&[Pattern], _) = match field {
            Subjects | ExceptSubjects => {
                let subjects = rule.subject_items(field);
                self.any_of(subjects, Dimension::Subject, budget, |subject, budget| {
                    self.match_subject(subject, &mut matches, budget).map(|()| false)
                })?;
                return Ok(matches.found);
            }
            Hosts if self.host().is_none() => return Ok(vec![Binding::default()]),
            Hosts => (&constraints.hosts, Dimension::Host),
            Tenants => (&constraints.tenants, Dimension::Tenant),
            Actions => (&rule.actions, Dimension::Action),
            ExceptActions => (&constraints.except_actions, Dimension::Action),
            ResourceRoles => (&constraints.resource_roles, Dimension::ResourceRole),
            Resources => (&rule.resources, Dimension::Resource),
            ExceptResources => (&constraints.except_resources, Dimension::Resource),
        };
        self.any_of(patterns, dimension, budget, |pattern, budget| {
            let mut add = |reading| matches.add(pattern, reading, budget);
            match dimension {
                Dimension::Resource => {
                    self.name.any_reading(pattern, effect, |it| add(it).map(|()| false))?;
                }
                Dimension::ResourceRole => {
                    self.resource.roles.iter().try_for_each(|role| add(Reading::exactly(role)))?;
                }
                Dimension::Action => {
                    add(Reading::of_lower(&self.action))?;
                    if effect == Effect::Deny && self.is_head() {
                        add(Reading::of_lower("get"))?;
                    }
                }
                Dimension::Host => add(Reading::of_lower(self.host().unwrap_or_default()))?,
                Dimension::Tenant if !self.request.tenant.is_empty() => {
                    add(Reading::exactly(&self.request.tenant))?;
                }
                Dimension::Tenant | Dimension::Subject => {}
            }
            Ok(false)
        })?;
        Ok(matches.found)
    }

    fn match_subject<'r>(
        &self,
        subject: &'r SubjectPattern,
        matches: &mut Matches<'r>,
        budget: &mut Budget,
    ) -> Result<(), OutOfSteps> {
        let id = &self.request.subject.id;
        match subject {
            SubjectPattern::Anyone => matches.found.push(Binding::default()),
            SubjectPattern::Id(_) if id.is_empty() => {}
            SubjectPattern::Id(pattern) => matches.add(pattern, Reading::exactly(id), budget)?,
            SubjectPattern::Role(pattern) => {
                for role in self.subject.roles.iter() {
                    matches.add(pattern, Reading::exactly(role), budget)?;
                }
            }
            SubjectPattern::Selector(selector) => {
                for text in self.selector_texts(&selector.attribute) {
                    budget.spend(1)?;
                    if let Some(text) = text {
                        matches.add(&selector.pattern, Reading::exactly(&text), budget)?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// The names in a rule's `hosts`, for a request whose host is not known. They agree with no text.
fn unknown_host(rule: &Rule) -> Binding<'_> {
    let mut names: Vec<_> = rule.patterns(PatternField::Hosts).flat_map(Pattern::names).collect();
    names.sort_unstable();
    names.dedup();
    names.into_iter().map(|name| Bound { name, text: "".into(), ignores_case: false }).collect()
}

/// The ways in which the patterns of one field match.
struct Matches<'r> {
    rule: &'r Rule,
    field: PatternField,
    effect: Effect,
    found: Vec<Binding<'r>>,
}

impl<'r> Matches<'r> {
    fn add(
        &mut self,
        pattern: &'r Pattern,
        reading: Reading<'_>,
        budget: &mut Budget,
    ) -> Result<(), OutOfSteps> {
        budget.spend_on_text(pattern.cost(reading.text))?;
        let Some(captures) = reading.captures(pattern) else { return Ok(()) };
        if self.tries_every_split(pattern) {
            for captures in reading.all_captures(pattern, budget)? {
                self.push(pattern, &captures, reading);
            }
        } else {
            self.push(pattern, &captures, reading);
        }
        Ok(())
    }

    /// Whatever takes access away holds for any text that a name could take. So a deny on
    /// `role:{team}-*` for the host `{team}.example` stops `red-on-call` from reaching `red.example`.
    ///
    /// A deny's name that only its exception shares takes its usual text, or nobody would be spared.
    fn tries_every_split(&self, pattern: &Pattern) -> bool {
        let is_in_another_field = |name: &str| {
            let fields = self.rule.constraints().naming_fields.iter();
            let mut others = fields.filter(|other| **other != self.field && !other.is_exception());
            others.any(|other| self.rule.patterns(*other).any(|it| it.has_name(name)))
        };
        let takes_access_away =
            |name| self.rule.effect == Effect::Allow || is_in_another_field(name);
        self.effect == Effect::Deny
            && pattern.is_ambiguous()
            && pattern.shared_names().any(takes_access_away)
    }

    fn push(&mut self, pattern: &'r Pattern, captures: &Captures<'_>, reading: Reading<'_>) {
        let ignores_case = reading.ignores_case();
        let all = pattern.names().zip(captures);
        // An exception's other names are its own, and stand for any text.
        let kept = all.filter(|(name, _)| {
            !self.field.is_exception() || pattern.shared_names().any(|shared| shared == *name)
        });
        let binding =
            kept.map(|(name, (_, text))| Bound { name, text: (*text).into(), ignores_case });
        let binding = binding.collect();
        if self.found.last() != Some(&binding) {
            self.found.push(binding);
        }
    }
}
