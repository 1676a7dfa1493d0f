//! The `{name}`s of a rule.

use strum::VariantArray;

use crate::pattern::Pattern;
use crate::policy::field::PatternField;
use crate::policy::rule::Rule;

/// A rule with more names than this is not searched.
const MAX_NAMES: usize = 64;

/// Each name once for each field that has it.
pub fn names_by_field(rule: &Rule) -> Vec<(&str, PatternField)> {
    let mut names = Vec::new();
    for &field in PatternField::VARIANTS {
        for name in rule.patterns(field).flat_map(Pattern::names) {
            if names.len() == MAX_NAMES {
                return Vec::new();
            }
            if !names.contains(&(name, field)) {
                names.push((name, field));
            }
        }
    }
    names
}

/// Whether a second field has the name, or the condition reads it.
pub fn is_used(rule: &Rule, name: &str, names: &[(&str, PatternField)]) -> bool {
    names.iter().filter(|(other, _)| *other == name).count() > 1
        || rule.condition.as_ref().is_some_and(|it| it.params().contains(name))
}
