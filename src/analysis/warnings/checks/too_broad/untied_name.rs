//! An allow with a `{name}` that seems to mean the caller's own, and is tied to nothing.
//!
//! A name matches any text, unless another field has it too or the condition reads it.
//!
//! Slip: `subjects: id:*, resources: /home/{user}/*`
//!
//! Fix: `subjects: "{user}", resources: /home/{user}/*`

use crate::analysis::warnings::captures::{is_used, names_by_field};
use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::typos::is_typo;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::pattern::{PARAM, Pattern, STAR};
use crate::policy::field::PatternField;
use crate::policy::rule::{Effect, Rule};
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Rule(check);

/// Each in lower case, without `_` and `-`.
const THE_CALLER: [&str; 7] =
    ["me", "self", "currentuser", "myid", "subjectid", "principal", "caller"];
const A_USER: [&str; 7] = ["user", "userid", "username", "uid", "owner", "sub", "subject"];

fn check(rule: &Rule, context: &Context<'_>) -> Option<TextError> {
    if rule.effect != Effect::Allow {
        return None;
    }
    let names = names_by_field(rule);
    let mut loose =
        names.iter().filter(|(name, field)| !field.is_exception() && !is_used(rule, name, &names));
    loose.find_map(|&(name, field)| {
        // A misspelt name has its own warning.
        if names.iter().any(|(other, _)| *other != name && is_typo(name, other)) {
            return None;
        }
        let word = name.to_ascii_lowercase().replace(['_', '-'], "");
        let written = format!("{{{name}}}");
        let is_whole = |pattern: &Pattern| pattern.code() == [PARAM] && pattern.has_name(name);
        let hint = match field {
            PatternField::Subjects if rule.patterns(field).any(is_whole) => {
                "use the same name in `resources`, or write `*` for any".to_owned()
            }
            PatternField::Resources | PatternField::Hosts
                if THE_CALLER.contains(&word.as_str())
                    || (A_USER.contains(&word.as_str()) && is_for_own_things(rule, name)) =>
            {
                format!(
                    "write `subjects: \"{written}\"`, or compare `params.{name}` with `subject.id`"
                )
            }
            PatternField::Resources
                if word.starts_with("tenant")
                    && has_tenants(context)
                    && rule.condition.is_none()
                    && rule.constraints().tenants.is_empty()
                    && !is_for_staff(rule) =>
            {
                format!("add `tenants: \"{written}\"`")
            }
            _ => return None,
        };
        Some(TextError::new(
            format!("{} is tied to nothing, so it matches anyone's", quote(&written)),
            hint,
        ))
    })
}

/// Whether the rule lets everyone change what is a user's, or reach all that is below it.
fn is_for_own_things(rule: &Rule, name: &str) -> bool {
    let is_everyone =
        |subject: &SubjectPattern| matches!(subject, SubjectPattern::Id(id) if id.is_any());
    let changes = |action: &Pattern| {
        action.is_any()
            || matches!(
                action.literal(),
                Some("put" | "patch" | "delete" | "write" | "edit" | "update")
            )
    };
    let is_tree = |pattern: &Pattern| {
        pattern.names().last() == Some(name) && pattern.code().ends_with(&[PARAM, b'/', STAR])
    };
    rule.condition.is_none()
        && rule.subjects.iter().any(is_everyone)
        && (rule.actions.iter().any(changes) || rule.resources.iter().any(is_tree))
}

fn has_tenants(context: &Context<'_>) -> bool {
    context.sources.has_tenants || !context.words.tenants.is_empty()
}

/// Whether it is for named subjects or for the public, who may well reach every tenant.
fn is_for_staff(rule: &Rule) -> bool {
    rule.subjects.iter().all(|subject| match subject {
        SubjectPattern::Role(role) => ["support", "platform", "super", "global", "staff", "op"]
            .iter()
            .any(|it| role.literal_start().contains(it)),
        SubjectPattern::Id(id) => !id.is_any(),
        _ => true,
    })
}
