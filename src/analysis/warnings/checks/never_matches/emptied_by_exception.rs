//! An exception that covers all of its field.
//!
//! Nothing is left for the rule to match.
//!
//! Slip: `except_subjects: "*"`
//!
//! Fix: `enabled: false`

use crate::analysis::cover::patterns::{covers, covers_resource};
use crate::analysis::cover::unless_naming;
use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::reach::MAX_PAIRS;
use crate::base::diagnostic::TextError;
use crate::pattern::Pattern;
use crate::policy::Policy;
use crate::policy::field::PatternField;
use crate::policy::roles::Parent;
use crate::policy::rule::{Effect, Rule};
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Rule(check);

/// How far inheritance is followed for one pair.
const MAX_LINKS: usize = 200;

fn check(rule: &Rule, context: &Context<'_>) -> Option<TextError> {
    let constraints = rule.constraints.as_ref()?;
    let subjects = unless_naming(&constraints.except_subjects, rule, PatternField::ExceptSubjects);
    let actions = unless_naming(&constraints.except_actions, rule, PatternField::ExceptActions);
    let resources =
        unless_naming(&constraints.except_resources, rule, PatternField::ExceptResources);
    let covers_name = |wide: &Pattern, narrow: &Pattern| {
        covers_resource((wide, Effect::Allow), (narrow, Effect::Allow))
    };
    let field = if is_emptied(&rule.subjects, subjects, |a, b| covers_subject(a, b, context.policy))
    {
        "subjects"
    } else if is_emptied(&rule.actions, actions, covers) {
        "actions"
    } else if is_emptied(&rule.resources, resources, covers_name) {
        "resources"
    } else {
        return None;
    };
    Some(TextError::new(
        format!("`except_{field}` takes out all of its `{field}`, so it never applies"),
        format!(
            "narrow `except_{field}` or delete it; to switch the rule off, write `enabled: false`"
        ),
    ))
}

fn is_emptied<T>(items: &[T], exceptions: &[T], takes_out: impl Fn(&T, &T) -> bool) -> bool {
    !exceptions.is_empty()
        && items.len() * exceptions.len() <= MAX_PAIRS
        && items.iter().all(|item| exceptions.iter().any(|exception| takes_out(exception, item)))
}

fn covers_subject(wide: &SubjectPattern, narrow: &SubjectPattern, policy: &Policy) -> bool {
    match (wide, narrow) {
        (SubjectPattern::Id(wide), SubjectPattern::Id(narrow)) => covers(wide, narrow),
        (SubjectPattern::Role(wide), SubjectPattern::Role(narrow)) => {
            let mut links = 0..MAX_LINKS;
            let follows = |parent: &Parent| parent.tenant.is_none() && links.next().is_some();
            let held = narrow.literal().map(|role| policy.inheritance.closure_by(role, follows));
            covers(wide, narrow)
                || held.is_some_and(|held| held.as_slice().iter().any(|it| wide.matches(it)))
        }
        _ => *wide == SubjectPattern::Anyone || wide == narrow,
    }
}
