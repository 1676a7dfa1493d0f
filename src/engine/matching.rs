//! Whether one rule matches a request, and what its condition then says.
//!
//! Running out of steps is an error, and is never treated as "no match". In an exception, "no
//! match" would make the rule itself match.

use smallvec::SmallVec;
use strum::{IntoStaticStr, VariantArray};

use super::context::Context;
use super::held_roles::HeldRoles;
use super::index::lists::LONG_LIST;
use super::index::pieces::Dimension;
use super::index::request_keys::RequestKeys;
use super::name::Reading;
use crate::base::budget::{Budget, OutOfSteps};
use crate::base::time::Window;
use crate::condition::error::EvalError;
use crate::pattern::{Captures, Pattern};
use crate::policy::Semicolons;
use crate::policy::field::PatternField;
use crate::policy::rule::{Constraints, Effect, Rule};
use crate::policy::subject::SubjectPattern;

/// The result of a matching rule's condition. For a rule without a condition it is `Holds`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ConditionResult {
    Holds,
    False,
    Failed(EvalError),
}

impl ConditionResult {
    pub fn applies(self, effect: Effect) -> bool {
        match self {
            Self::Holds => true,
            Self::False => false,
            Self::Failed(_) => effect == Effect::Deny,
        }
    }
}

/// A part of a rule that a request must satisfy, in the order in which they are tried.
#[derive(Debug, Clone, Copy, PartialEq, Eq, VariantArray, IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum RuleField {
    Actions,
    Resources,
    Subjects,
    Enabled,
    NotBefore,
    Expires,
    Tenants,
    Hosts,
    ResourceRoles,
    ExceptSubjects,
    ExceptActions,
    ExceptResources,
    /// The `{name}`s that its fields share. It has no key of its own.
    Names,
}

impl RuleField {
    /// Its key in a policy file.
    pub fn key(self) -> &'static str {
        self.into()
    }

    /// Whether it is one of the [`Constraints`], which most rules do not have.
    fn is_constraint(self) -> bool {
        match self {
            Self::Actions | Self::Resources | Self::Subjects | Self::Enabled => false,
            Self::NotBefore
            | Self::Expires
            | Self::Tenants
            | Self::Hosts
            | Self::ResourceRoles
            | Self::ExceptSubjects
            | Self::ExceptActions
            | Self::ExceptResources
            | Self::Names => true,
        }
    }
}

type MatchResult = Result<bool, OutOfSteps>;

/// [`Iterator::any`] for a test that can run out of steps.
fn any<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(T) -> MatchResult,
) -> MatchResult {
    for item in items {
        if test(item)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Takes the cost of matching the pattern against the text from the budget.
fn charge(budget: &mut Budget, pattern: &Pattern, text: &str) -> Result<(), OutOfSteps> {
    budget.spend_on_text(pattern.cost(text))
}

fn matches(pattern: &Pattern, text: &str, budget: &mut Budget) -> MatchResult {
    charge(budget, pattern, text).map(|()| pattern.matches(text))
}

fn holds_role(roles: &HeldRoles<'_>, pattern: &Pattern, budget: &mut Budget) -> MatchResult {
    match pattern.literal_bytes() {
        Some(role) => budget.spend_on_text(8).map(|()| roles.contains(role)),
        None => any(roles.iter(), |role| matches(pattern, role, budget)),
    }
}

impl Context<'_> {
    /// Whether `test` accepts one of the patterns. Of a long list, it is given only those that the
    /// request's text in `dimension` may match.
    #[inline]
    pub(super) fn any_of<'p, T>(
        &self,
        patterns: &'p [T],
        dimension: Dimension,
        budget: &mut Budget,
        mut test: impl FnMut(&'p T, &mut Budget) -> MatchResult,
    ) -> MatchResult {
        if patterns.len() >= LONG_LIST
            && let Some(few) = self.look_up(patterns, dimension, budget)?
        {
            return any(few, |pattern| test(pattern, budget));
        }
        any(patterns, |pattern| test(pattern, budget))
    }

    /// `None` if a scan is no slower, because the request has many roles.
    #[cold]
    fn look_up<'p, T>(
        &self,
        patterns: &'p [T],
        dimension: Dimension,
        budget: &mut Budget,
    ) -> Result<Option<SmallVec<[&'p T; 4]>>, OutOfSteps> {
        let roles = match dimension {
            Dimension::Subject => self.subject.roles.count(),
            Dimension::ResourceRole => self.resource.roles.count(),
            _ => 0,
        };
        let Some(list) = self.long_lists.get(patterns).filter(|_| patterns.len() > 4 * roles)
        else {
            return Ok(None);
        };
        let keys = &mut SmallVec::new();
        RequestKeys { probes: &self.long_lists.probes, keys, budget }.collect(self, dimension)?;
        let few = list.candidates(patterns, keys);
        budget.spend_on_text(few.len()).map(|()| Some(few))
    }

    /// Matches the rule against the request, then evaluates its condition. Returns `None` if the
    /// rule does not match. Absent attributes that leave the condition undecided are added to
    /// `missing`.
    pub fn evaluate(
        &self,
        rule: &Rule,
        budget: &mut Budget,
        missing: &mut Vec<String>,
    ) -> Result<Option<ConditionResult>, OutOfSteps> {
        if !self.matches(rule, budget)? {
            return Ok(None);
        }
        let result = self.evaluate_condition(rule, budget, missing)?;
        if result != ConditionResult::False && self.lacks_host_for(rule) {
            missing.push("environment.host".to_owned());
            return Ok(Some(ConditionResult::Failed(EvalError::Absent)));
        }
        Ok(Some(result))
    }

    /// Whether the request satisfies all of the rule but its condition.
    #[inline]
    pub fn matches(&self, rule: &Rule, budget: &mut Budget) -> MatchResult {
        for &field in RuleField::VARIANTS {
            let is_given = rule.constraints.is_some() || !field.is_constraint();
            if is_given && !self.satisfies(rule, field, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn lacks_host_for(&self, rule: &Rule) -> bool {
        !rule.constraints().hosts.is_empty() && self.host().is_none()
    }

    pub fn evaluate_condition(
        &self,
        rule: &Rule,
        budget: &mut Budget,
        missing: &mut Vec<String>,
    ) -> Result<ConditionResult, OutOfSteps> {
        let Some(condition) = &rule.condition else { return Ok(ConditionResult::Holds) };
        // Collect this rule's missing attributes in a new list. Adding a name costs more steps in a
        // longer list, and the cost must not depend on earlier rules.
        let mut rule_missing = Vec::new();
        let mut result = ConditionResult::False;
        let holds = self.any_params(rule, budget, |params, budget| {
            for id in self.name.ids(rule.effect) {
                match condition.evaluate(&self.scope(id), params, budget, &mut rule_missing) {
                    Ok(true) => return true,
                    Ok(false) => {}
                    Err(error) => result = ConditionResult::Failed(error),
                }
            }
            false
        })?;
        if holds {
            return Ok(ConditionResult::Holds);
        }
        missing.append(&mut rule_missing);
        Ok(result)
    }

    /// Whether `test` accepts any set of `params` with which a matching rule's condition is tried.
    pub fn any_params(
        &self,
        rule: &Rule,
        budget: &mut Budget,
        mut test: impl FnMut(&[(&str, &str)], &mut Budget) -> bool,
    ) -> MatchResult {
        if rule.condition.as_ref().is_none_or(|condition| condition.params().is_empty()) {
            return Ok(test(&[], budget));
        }
        if rule.has_naming_fields() {
            let bindings = self.bindings(rule, budget)?;
            return Ok(bindings.iter().any(|binding| test(&binding.params(), budget)));
        }
        let mut all = SmallVec::<[Captures<'_>; 1]>::new();
        self.any_of(&rule.resources, Dimension::Resource, budget, |pattern, budget| {
            self.name.any_reading(pattern, rule.effect, |reading| {
                charge(budget, pattern, reading.text)?;
                all.extend(reading.captures(pattern));
                Ok(false)
            })
        })?;
        all.dedup();
        Ok(all.iter().any(|captures| test(captures, budget)))
    }

    #[inline]
    pub fn satisfies(&self, rule: &Rule, field: RuleField, budget: &mut Budget) -> MatchResult {
        // Taken apart with no `..`, so that a new field does not compile until it is matched here.
        let Rule {
            effect,
            enabled,
            actions,
            subjects,
            resources,
            constraints: _,
            condition: _,
            dry_run: _,
            audit: _,
            priority: _,
            annotations: _,
        } = rule;
        let Constraints {
            resource_roles,
            tenants,
            hosts,
            except_subjects,
            except_actions,
            except_resources,
            window: Window { not_before, expires },
            naming_fields,
        } = rule.constraints();
        let tenant = self.request.tenant.as_str();
        Ok(match field {
            RuleField::Actions => self.matches_action(actions, *effect, budget)?,
            RuleField::Resources => self.matches_resource(resources, *effect, budget)?,
            RuleField::Subjects => self.matches_subject(subjects, budget)?,
            RuleField::Enabled => *enabled,
            RuleField::NotBefore => not_before.is_none_or(|start| start <= self.now),
            RuleField::Expires => expires.is_none_or(|end| self.now < end),
            RuleField::Tenants => {
                tenants.is_empty()
                    || (!tenant.is_empty()
                        && self.any_of(tenants, Dimension::Tenant, budget, |it, budget| {
                            matches(it, tenant, budget)
                        })?)
            }
            // An unknown host neither matches nor fails to. `evaluate` leaves the rule undecided.
            RuleField::Hosts => {
                hosts.is_empty()
                    || self.host().map_or(Ok(true), |host| {
                        self.any_of(hosts, Dimension::Host, budget, |it, budget| {
                            matches(it, host, budget)
                        })
                    })?
            }
            RuleField::ResourceRoles => {
                resource_roles.is_empty()
                    || self.any_of(
                        resource_roles,
                        Dimension::ResourceRole,
                        budget,
                        |it, budget| holds_role(&self.resource.roles, it, budget),
                    )?
            }
            // An exception that shares a name is matched under `Names`.
            RuleField::ExceptSubjects => {
                rule.is_naming(PatternField::ExceptSubjects)
                    || !self.matches_subject(except_subjects, budget)?
            }
            RuleField::ExceptActions => {
                rule.is_naming(PatternField::ExceptActions)
                    || !self.matches_action(except_actions, effect.opposite(), budget)?
            }
            RuleField::ExceptResources => {
                rule.is_naming(PatternField::ExceptResources)
                    || !self.is_excepted_resource(rule, except_resources, budget)?
            }
            RuleField::Names => naming_fields.is_empty() || self.agrees_on_names(rule, budget)?,
        })
    }

    fn is_excepted_resource(
        &self,
        rule: &Rule,
        exceptions: &[Pattern],
        budget: &mut Budget,
    ) -> MatchResult {
        if !self.matches_resource(exceptions, rule.effect.opposite(), budget)? {
            return Ok(false);
        }
        let Some(bare) = self.denied_without_parameters(rule, budget)? else { return Ok(true) };
        self.any_of(exceptions, Dimension::Resource, budget, |it, budget| matches(it, bare, budget))
    }

    /// The path without its `;parameters`, if this is a deny that matches it. An exception has to
    /// match that too: under `semicolons: keep`, one for `*.css` must not lift a deny from
    /// `/secret;.css`, which some servers read as `/secret`.
    pub(super) fn denied_without_parameters(
        &self,
        rule: &Rule,
        budget: &mut Budget,
    ) -> Result<Option<&str>, OutOfSteps> {
        let is_kept = self.policy.semicolons == Semicolons::Keep;
        let Some(bare) = self.name.ids(rule.effect).nth(1).filter(|_| is_kept) else {
            return Ok(None);
        };
        let lower = bare.to_ascii_lowercase();
        let variant = lower.strip_suffix('/').map_or_else(|| format!("{lower}/"), str::to_owned);
        let is_denied =
            self.any_of(&rule.resources, Dimension::Resource, budget, |it, budget| {
                any([&lower, &variant], |text| {
                    charge(budget, it, text).map(|()| it.matches_lower(text))
                })
            })?;
        Ok(is_denied.then_some(bare))
    }

    fn matches_action(
        &self,
        patterns: &[Pattern],
        effect: Effect,
        budget: &mut Budget,
    ) -> MatchResult {
        self.any_of(patterns, Dimension::Action, budget, |pattern, budget| {
            Ok(matches(pattern, &self.action, budget)?
                || (effect == Effect::Deny && self.is_head() && pattern.matches("get")))
        })
    }

    fn matches_resource(
        &self,
        patterns: &[Pattern],
        effect: Effect,
        budget: &mut Budget,
    ) -> MatchResult {
        self.any_of(patterns, Dimension::Resource, budget, |pattern, budget| {
            self.name.any_reading(pattern, effect, |reading: Reading<'_>| {
                charge(budget, pattern, reading.text).map(|()| reading.matches(pattern))
            })
        })
    }

    fn matches_subject(&self, patterns: &[SubjectPattern], budget: &mut Budget) -> MatchResult {
        let id = self.request.subject.id.as_str();
        self.any_of(patterns, Dimension::Subject, budget, |pattern, budget| match pattern {
            SubjectPattern::Anyone => Ok(true),
            SubjectPattern::Id(pattern) => Ok(!id.is_empty() && matches(pattern, id, budget)?),
            SubjectPattern::Role(pattern) => holds_role(&self.subject.roles, pattern, budget),
            SubjectPattern::Selector(selector) => {
                any(self.selector_texts(&selector.attribute), |text| {
                    budget.spend(1)?;
                    text.map_or(Ok(false), |text| matches(&selector.pattern, &text, budget))
                })
            }
        })
    }
}
