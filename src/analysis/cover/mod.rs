//! Proving that one rule covers another, which means that it applies to every request that the
//! other applies to. The covering rule is called `wide`, and the covered one `narrow`.
//!
//! Warnings and diffs rely on these proofs, so `true` must always be right. `false` only means that
//! no proof was found.

mod conditions;
pub mod patterns;

use std::hash::Hash;

use foldhash::HashSet;

use self::conditions::Implications;
use self::patterns::{covers, covers_resource};
use super::example::{RuleSlice, meet_requirements};
use crate::base::budget::Budget;
use crate::engine::matching::ConditionResult;
use crate::engine::{Engine, FalseRules};
use crate::pattern::Pattern;
use crate::policy::Policy;
use crate::policy::field::PatternField;
use crate::policy::rule::{Constraints, Effect, Rule};
use crate::policy::subject::SubjectPattern;

/// A rule is split into one slice for each combination of subject, action and resource, so that a
/// different rule may cover each. With more combinations than this, the rule is not split.
const MAX_SLICES: usize = 64;

pub struct Prover<'a> {
    /// Where the covering rules are looked for.
    wide: &'a Engine,

    /// The revision whose role inheritance and stored grants are assumed for both the covering and
    /// the covered rule.
    assumed: &'a Engine,
    /// How many more comparisons may be made. Without this limit, rules that the index cannot tell
    /// apart would take quadratic time.
    comparisons_left: usize,
    implications: Implications,
}

impl<'a> Prover<'a> {
    /// `narrow` is the policy of the rules to be covered.
    pub fn new(wide: &'a Engine, narrow: &Policy, assumed: &'a Engine) -> Self {
        Self {
            wide,
            assumed,
            comparisons_left: 20_000_000 + 100 * narrow.rules.len(),
            implications: Implications::default(),
        }
    }

    pub fn gave_up(&self) -> bool {
        self.comparisons_left == 0
    }

    /// Finds enforced rules that together cover `rule`: wherever it applies, at least one of them
    /// applies too. Only rules that `eligible` accepts are used. Returns `None` if no such rules
    /// were found.
    pub fn find(&mut self, rule: &Rule, eligible: impl Fn(&Rule) -> bool) -> Option<Vec<&'a Rule>> {
        let whole = RuleSlice::whole(rule);
        let slices: Vec<_> =
            if whole.combinations() > MAX_SLICES { vec![whole] } else { whole.split().collect() };
        let mut found: Vec<&Rule> = Vec::new();
        for slice in slices {
            let mut candidates = self.candidates(slice)?.into_iter();
            let wide = candidates
                .find(|wide| wide.is_enforced() && eligible(wide) && self.covers(wide, slice))?;
            if !found.iter().any(|known| std::ptr::eq(*known, wide)) {
                found.push(wide);
            }
        }
        Some(found)
    }

    /// A rule that covers the slice matches every example of the slice, and its condition is not
    /// false where the slice's is not. So it is among the index's candidates for one example.
    fn candidates(&mut self, slice: RuleSlice<'_>) -> Option<Vec<&'a Rule>> {
        self.try_spend(1).then_some(())?;
        let mut example = slice.example();
        let budget = &mut Budget::default();
        let has_requirements = !meet_requirements(&mut example, slice.rule).is_empty();
        let context = self.wide.resolve(&example, jiff::Timestamp::UNIX_EPOCH, budget).ok()?;
        let mut may_hold = || {
            let result = context.evaluate_condition(slice.rule, budget, &mut Vec::new());
            result.is_ok_and(|it| it != ConditionResult::False)
        };
        let false_rules =
            if has_requirements && may_hold() { FalseRules::Skip } else { FalseRules::Keep };
        let rules: Vec<_> = self
            .wide
            .candidates(&context, false_rules, budget)
            .ok()?
            .map(|(_, rule)| rule)
            .collect();
        self.try_spend(rules.len() + context.subject.roles.count()).then_some(rules)
    }

    fn try_spend(&mut self, comparisons: usize) -> bool {
        self.comparisons_left = self.comparisons_left.saturating_sub(comparisons);
        self.comparisons_left > 0
    }

    pub fn covers(&mut self, wide: &Rule, slice: RuleSlice<'_>) -> bool {
        let narrow = slice.rule;
        // Taken apart with no `..`, so that a new field does not compile until it is compared here.
        // The caller chooses which rules may cover, by whether they are enforced and by priority.
        let Rule {
            effect,
            actions,
            resources,
            subjects,
            constraints: _,
            condition: _,
            enabled: _,
            dry_run: _,
            priority: _,
            audit: _,
            annotations: _,
        } = wide;
        let Constraints {
            resource_roles,
            tenants,
            hosts,
            except_subjects,
            except_actions,
            except_resources,
            window,
            naming_fields: _,
        } = wide.constraints();
        let inner = narrow.constraints();
        // An allow never covers a deny: a deny also stops HEAD and other spellings of a path, and
        // applies when its condition fails.
        (*effect, narrow.effect) != (Effect::Allow, Effect::Deny)
            && window.covers(&inner.window)
            && self.names_alike(wide, slice)
            && self.all_covered(slice.actions, actions, |_, narrow, wide| covers(wide, narrow))
            && self.all_covered(slice.resources, resources, |_, a, b| {
                covers_resource((b, *effect), (a, narrow.effect))
            })
            && self.all_covered(slice.subjects, subjects, |this, narrow, wide| {
                this.subject_covers(wide, narrow)
            })
            && self.all_covered_or_unset(&inner.tenants, tenants, |_, narrow, wide| {
                covers(wide, narrow)
            })
            && self.all_covered_or_unset(
                &inner.resource_roles,
                resource_roles,
                |this, narrow, wide| this.role_covers(wide, narrow),
            )
            && self.all_covered_or_unset(slice.hosts, hosts, |_, narrow, wide| covers(wide, narrow))
            && exceptions_to_prove(
                wide,
                narrow,
                PatternField::ExceptSubjects,
                except_subjects,
                &inner.except_subjects,
            )
            .all(|exception| self.excludes_subject(slice, exception))
            && exceptions_to_prove(
                wide,
                narrow,
                PatternField::ExceptActions,
                except_actions,
                &inner.except_actions,
            )
            .all(|exception| self.excludes_action(slice, exception))
            && exceptions_to_prove(
                wide,
                narrow,
                PatternField::ExceptResources,
                except_resources,
                &inner.except_resources,
            )
            .all(|exception| self.excludes_resource(slice, (exception, effect.opposite())))
            && self.condition_is_implied(wide, slice)
    }

    /// Whether the names of `wide` agree wherever those of the slice do, on the same texts. The
    /// proof is that both have the same patterns in the fields where names matter.
    fn names_alike(&mut self, wide: &Rule, slice: RuleSlice<'_>) -> bool {
        let narrow = slice.rule;
        let reads_params = wide.condition.as_ref().is_some_and(|it| !it.params().is_empty());
        if !wide.has_naming_fields() {
            return !(reads_params && narrow.has_naming_fields());
        }
        let fields = &wide.constraints().naming_fields;
        let is_alike = |field: &PatternField| {
            // One more pattern gives a name one more text, for which an allow could be excepted.
            if wide.has_naming_exception() {
                return narrow.subject_items(*field) == wide.subject_items(*field)
                    && narrow.patterns(*field).eq(wide.patterns(*field));
            }
            let subjects: HashSet<_> = wide.subject_items(*field).iter().collect();
            let patterns: HashSet<_> = wide.patterns(*field).collect();
            narrow.subject_items(*field).iter().all(|it| subjects.contains(it))
                && narrow.patterns(*field).all(|it| patterns.contains(it))
        };
        wide.effect == narrow.effect
            && *fields == narrow.constraints().naming_fields
            && self.try_spend(fields.iter().map(|it| wide.patterns(*it).count()).sum())
            && fields.iter().all(is_alike)
    }

    /// Whether each of `narrow` is covered by one of `wide`.
    fn all_covered<T: Eq + Hash>(
        &mut self,
        narrow: &[T],
        wide: &[T],
        covered: impl Fn(&mut Self, &T, &T) -> bool,
    ) -> bool {
        not_in(narrow, wide)
            .all(|narrow| wide.iter().any(|wide| self.try_spend(1) && covered(self, narrow, wide)))
    }

    /// Whether each of `narrow` is covered by one of `wide`, for an optional field. In such a
    /// field, an empty list matches everything.
    fn all_covered_or_unset(
        &mut self,
        narrow: &[Pattern],
        wide: &[Pattern],
        covered: impl Fn(&mut Self, &Pattern, &Pattern) -> bool,
    ) -> bool {
        wide.is_empty() || (!narrow.is_empty() && self.all_covered(narrow, wide, covered))
    }

    fn role_covers(&mut self, wide: &Pattern, narrow: &Pattern) -> bool {
        covers(wide, narrow)
            || narrow.literal().is_some_and(|role| self.role_or_inherited_matches(role, wide))
    }

    fn role_or_inherited_matches(&mut self, role: &str, pattern: &Pattern) -> bool {
        let closure =
            self.assumed.policy().inheritance.closure_by(role, |parent| parent.tenant.is_none());
        self.try_spend(closure.as_slice().len())
            && closure.as_slice().iter().any(|role| pattern.matches(role))
    }

    fn subject_covers(&mut self, wide: &SubjectPattern, narrow: &SubjectPattern) -> bool {
        use SubjectPattern::{Anyone, Id, Role, Selector};
        match (wide, narrow) {
            (Anyone, _) => true,
            (Id(wide), Id(narrow)) => covers(wide, narrow),
            (Role(wide), Role(narrow)) => self.role_covers(wide, narrow),
            (Selector(wide), Selector(narrow)) => {
                wide.attribute == narrow.attribute && covers(&wide.pattern, &narrow.pattern)
            }
            (Role(wide), Id(narrow)) => {
                let stored = narrow.literal().and_then(|id| self.assumed.facts.subjects.get(id));
                stored.is_some_and(|stored| {
                    stored.grants().any(|grant| {
                        grant.bounds.is_none() && self.role_or_inherited_matches(&grant.role, wide)
                    })
                })
            }
            _ => false,
        }
    }

    /// Whether the slice provably matches none of the subjects in one item of the covering rule's
    /// `except_subjects`.
    fn excludes_subject(&mut self, slice: RuleSlice<'_>, exception: &SubjectPattern) -> bool {
        let is_another = |subject: &SubjectPattern| match (subject, exception) {
            (SubjectPattern::Id(id), SubjectPattern::Id(exception)) => {
                id.literal().is_some_and(|id| !exception.matches(id))
            }
            _ => false,
        };
        let excepted = &slice.rule.constraints().except_subjects;
        let excepted = unless_naming(excepted, slice.rule, PatternField::ExceptSubjects);
        self.all_covered(std::slice::from_ref(exception), excepted, |this, exception, wide| {
            this.subject_covers(wide, exception)
        }) || (self.try_spend(slice.subjects.len()) && slice.subjects.iter().all(is_another))
    }

    fn excludes_action(&mut self, slice: RuleSlice<'_>, exception: &Pattern) -> bool {
        // Depending on the effect, a pattern that matches GET matches HEAD too.
        let reads = |pattern: &Pattern| pattern.matches("get") || pattern.matches("head");
        let is_another = |action: &Pattern| {
            action
                .literal()
                .map_or_else(|| action.is_disjoint(exception), |it| !exception.matches(it))
                && !(reads(action) && reads(exception))
        };
        let excepted = &slice.rule.constraints().except_actions;
        let excepted = unless_naming(excepted, slice.rule, PatternField::ExceptActions);
        self.try_spend(excepted.len() + slice.actions.len())
            && (excepted.iter().any(|wide| covers(wide, exception))
                || slice.actions.iter().all(is_another))
    }

    fn excludes_resource(&mut self, slice: RuleSlice<'_>, exception: (&Pattern, Effect)) -> bool {
        let effect = slice.rule.effect;
        let excepted = &slice.rule.constraints().except_resources;
        let excepted = unless_naming(excepted, slice.rule, PatternField::ExceptResources);
        self.try_spend(excepted.len() + slice.resources.len())
            && (excepted.iter().any(|wide| {
                (wide, effect.opposite()) == exception
                    || covers_resource((wide, effect.opposite()), exception)
            }) || ((effect, exception.1) == (Effect::Allow, Effect::Allow)
                && slice.resources.iter().all(|it| it.is_disjoint(exception.0))))
    }

    fn condition_is_implied(&mut self, wide: &Rule, slice: RuleSlice<'_>) -> bool {
        let Some(outer) = &wide.condition else { return true };
        let Some(inner) = &slice.rule.condition else { return false };
        let same_captures = outer.params().is_empty()
            || wide.has_naming_fields()
            || (wide.effect == slice.rule.effect
                && not_in(slice.resources, &wide.resources).all(|it| wide.resources.contains(it)));
        same_captures
            && self.implications.prove(inner.root(), outer.root(), &mut self.comparisons_left)
    }
}

/// The items of an exception of `wide` that `narrow` does not have as well. Where they share a
/// name, [`Prover::names_alike`] has compared them.
fn exceptions_to_prove<'e, T: Eq + Hash>(
    wide: &Rule,
    narrow: &Rule,
    field: PatternField,
    of_wide: &'e [T],
    of_narrow: &'e [T],
) -> impl Iterator<Item = &'e T> + use<'e, T> {
    not_in(unless_naming(of_wide, wide, field), unless_naming(of_narrow, narrow, field))
}

/// The exceptions that always hold. One that shares a name takes out less than it seems to.
pub fn unless_naming<'e, T>(exceptions: &'e [T], rule: &Rule, field: PatternField) -> &'e [T] {
    if rule.is_naming(field) { &[] } else { exceptions }
}

/// The items that are not also in `others`. Short lists are not worth a set, so all their items
/// come back.
fn not_in<'i, T: Eq + Hash>(items: &'i [T], others: &'i [T]) -> impl Iterator<Item = &'i T> {
    let is_long = items.len().min(others.len()) > 8;
    let others: Option<HashSet<_>> = is_long.then(|| others.iter().collect());
    items.iter().filter(move |item| others.as_ref().is_none_or(|others| !others.contains(item)))
}
