//! An allow that lists `*` or `id:*` beside a role or a selector.
//!
//! Any one item of a list is enough, so the narrower one limits nothing.
//!
//! Slip: `subjects: [id:*, role:admin]`
//!
//! Fix: `subjects: role:admin`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::policy::rule::{Effect, Rule};
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, _: &Context<'_>) -> Option<TextError> {
    let is_wide = |subject: &&SubjectPattern| match subject {
        SubjectPattern::Id(id) => id.is_any(),
        other => **other == SubjectPattern::Anyone,
    };
    let is_narrow = |subject: &&SubjectPattern| {
        matches!(subject, SubjectPattern::Role(_) | SubjectPattern::Selector(_))
    };
    let wide = rule.subjects.iter().find(is_wide).filter(|_| rule.effect == Effect::Allow)?;
    let narrow = rule.subjects.iter().find(is_narrow)?;
    let [wide, narrow] = [wide, narrow].map(|it| quote(&it.to_string()));
    let message = format!("{wide} is enough to match, so {narrow} is not required");
    Some(TextError::new(message, "keep only the one that is meant"))
}
