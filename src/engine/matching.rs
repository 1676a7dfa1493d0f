//! Whether one rule matches a request, and what its condition then says.
//!
//! Once the budget is spent these answers mean nothing, and the caller denies the request.

use super::context::Context;
use super::name::Reading;
use crate::base::budget::Budget;
use crate::condition::error::EvalError;
use crate::pattern::{Captures, Pattern};
use crate::policy::roles::RoleSet;
use crate::policy::rule::{Effect, Rule};
use crate::policy::subject::SubjectPattern;

/// What came of a matching rule's condition. A rule without one holds.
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

/// A part of a rule that a request must satisfy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    Actions,
    Resources,
    Subjects,
    Enabled,
    NotBefore,
    Expires,
    Tenants,
    ResourceRoles,
    ExceptSubjects,
    ExceptResources,
}

impl Field {
    pub const ALL: [Self; 10] = [
        Self::Actions,
        Self::Resources,
        Self::Subjects,
        Self::Enabled,
        Self::NotBefore,
        Self::Expires,
        Self::Tenants,
        Self::ResourceRoles,
        Self::ExceptSubjects,
        Self::ExceptResources,
    ];

    /// Its key in a policy file.
    pub fn key(self) -> &'static str {
        match self {
            Self::Actions => "actions",
            Self::Resources => "resources",
            Self::Subjects => "subjects",
            Self::Enabled => "enabled",
            Self::NotBefore => "not_before",
            Self::Expires => "expires",
            Self::Tenants => "tenants",
            Self::ResourceRoles => "resource_roles",
            Self::ExceptSubjects => "except_subjects",
            Self::ExceptResources => "except_resources",
        }
    }
}

/// Whether the budget allows for matching the pattern against the text.
fn afford(budget: &mut Budget, pattern: &Pattern, text: &str) -> bool {
    let work = match pattern.passes() {
        0 => 2 + pattern.code().len().min(text.len()) / 16,
        passes => passes * (16 + text.len()) + pattern.code().len(),
    };
    budget.spend_on_text(work).is_ok()
}

fn matches(pattern: &Pattern, text: &str, budget: &mut Budget) -> bool {
    afford(budget, pattern, text) && pattern.matches(text)
}

fn holds_role(roles: &RoleSet<'_>, pattern: &Pattern, budget: &mut Budget) -> bool {
    match pattern.literal() {
        Some(role) => budget.spend_on_text(8).is_ok() && roles.contains(role),
        None => {
            !budget.is_spent() && roles.as_slice().iter().any(|role| matches(pattern, role, budget))
        }
    }
}

impl Context<'_> {
    /// `None` if the rule does not match. Absent attributes that leave it undecided go to `missing`.
    pub fn evaluate(
        &self,
        rule: &Rule,
        budget: &mut Budget,
        missing: &mut Vec<String>,
    ) -> Option<ConditionResult> {
        let mut satisfies = |field| self.satisfies(rule, field, budget);
        let matches = satisfies(Field::Actions)
            && satisfies(Field::Resources)
            && satisfies(Field::Subjects)
            && rule.enabled;
        if !matches
            || (rule.constraints.is_some() && !Field::ALL.into_iter().skip(4).all(satisfies))
        {
            return None;
        }
        let Some(condition) = &rule.condition else { return Some(ConditionResult::Holds) };
        // A list of its own, so that the steps spent do not depend on the rules before.
        let (scope, mut lacked) = (self.scope(), Vec::new());
        let mut result = ConditionResult::False;
        for captures in self.captures(rule, budget) {
            match condition.evaluate(&scope, &captures, budget, &mut lacked) {
                Ok(true) => return Some(ConditionResult::Holds),
                Ok(false) => {}
                Err(eval_error) => result = ConditionResult::Failed(eval_error),
            }
        }
        missing.append(&mut lacked);
        Some(result)
    }

    /// The `params` under which a matching rule's condition is tried.
    pub fn captures<'s>(
        &'s self,
        rule: &'s Rule,
        budget: &mut Budget,
    ) -> smallvec::SmallVec<[Captures<'s>; 1]> {
        if rule.condition.as_ref().is_none_or(|condition| condition.params().is_empty()) {
            return smallvec::smallvec![Captures::new()];
        }
        let mut all = smallvec::SmallVec::new();
        for pattern in &rule.resources {
            self.name.any_reading(pattern, rule.effect, |reading| {
                let captures = afford(budget, pattern, reading.text)
                    .then(|| reading.captures(pattern))
                    .flatten();
                all.extend(captures);
                false
            });
        }
        all.dedup();
        all
    }

    #[inline]
    pub fn satisfies(&self, rule: &Rule, field: Field, budget: &mut Budget) -> bool {
        let (constraints, tenant) = (rule.constraints(), self.request.tenant.as_str());
        match field {
            Field::Actions => rule.actions.iter().any(|pattern| {
                matches(pattern, &self.action, budget)
                    || (rule.effect == Effect::Deny && self.is_head() && pattern.matches("get"))
            }),
            Field::Resources => self.is_resource(&rule.resources, rule.effect, budget),
            Field::Subjects => self.is_subject(&rule.subjects, budget),
            Field::Enabled => rule.enabled,
            Field::NotBefore => constraints.window.not_before.is_none_or(|start| start <= self.now),
            Field::Expires => constraints.window.expires.is_none_or(|end| self.now < end),
            Field::Tenants => {
                let mut patterns = constraints.tenants.iter();
                patterns.len() == 0
                    || (!tenant.is_empty()
                        && patterns.any(|pattern| matches(pattern, tenant, budget)))
            }
            Field::ResourceRoles => {
                let mut patterns = constraints.resource_roles.iter();
                patterns.len() == 0
                    || patterns.any(|pattern| holds_role(&self.resource.roles, pattern, budget))
            }
            Field::ExceptSubjects => !self.is_subject(&constraints.except_subjects, budget),
            Field::ExceptResources => {
                !self.is_resource(&constraints.except_resources, rule.effect.opposite(), budget)
            }
        }
    }

    fn is_resource(&self, patterns: &[Pattern], effect: Effect, budget: &mut Budget) -> bool {
        patterns.iter().any(|pattern| {
            !budget.is_spent()
                && self.name.any_reading(pattern, effect, |reading: Reading<'_>| {
                    afford(budget, pattern, reading.text) && reading.matches(pattern)
                })
        })
    }

    fn is_subject(&self, patterns: &[SubjectPattern], budget: &mut Budget) -> bool {
        let id = self.request.subject.id.as_str();
        patterns.iter().any(|pattern| match pattern {
            SubjectPattern::Anyone => true,
            SubjectPattern::Id(pattern) => !id.is_empty() && matches(pattern, id, budget),
            SubjectPattern::Role(pattern) => holds_role(&self.subject.roles, pattern, budget),
            SubjectPattern::Selector(selector) => {
                !budget.is_spent()
                    && self.selected(&selector.attribute).any(|text| {
                        budget.spend(1).is_ok()
                            && text.is_some_and(|text| matches(&selector.pattern, &text, budget))
                    })
            }
        })
    }
}
