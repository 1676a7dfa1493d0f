//! A distinguished name that a list took apart at its commas.
//!
//! Each piece becomes a name of its own, and none of them is the whole.
//!
//! Slip: `[role:CN=Temps,OU=Groups]`
//!
//! Fix: `["role:CN=Temps,OU=Groups"]`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::lists::role_lists;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::pattern::Pattern;
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    for rule in &context.policy.rules {
        let constraints = rule.constraints();
        let has_key = |pattern: &Pattern| pattern.code().contains(&b'=');
        let mut lists: Vec<Vec<String>> = Vec::new();
        for subjects in [&*rule.subjects, &constraints.except_subjects] {
            let pieces = subjects.iter().filter(|it| it.pattern().is_some_and(has_key));
            lists.push(pieces.map(SubjectPattern::to_string).collect());
        }
        let roles = constraints.resource_roles.iter().filter(|it| has_key(it));
        lists.push(roles.map(Pattern::to_string).collect());
        for error in lists.iter().filter_map(|items| cut_up(items)) {
            report.in_rule(rule, error);
        }
    }
    role_lists(context, |roles| {
        let [(_, place), _, ..] = roles else { return };
        let names: Vec<_> = roles.iter().map(|(role, _)| *role).collect();
        if let Some(error) = cut_up(&names) {
            report.at(*place, error);
        }
    });
}

/// Finds a distinguished name such as `CN=Temps,OU=Groups` that a list in [ ] took apart.
fn cut_up(items: &[impl AsRef<str>]) -> Option<TextError> {
    let key = |item: &str| {
        Some(item.split_once('=').filter(|_| !item.contains(','))?.0.to_ascii_lowercase())
    };
    let items: Vec<_> = items.iter().map(AsRef::as_ref).collect();
    let start = items.iter().zip(items.iter().skip(1)).position(|(before, item)| {
        key(before).zip(key(item)).is_some_and(|(before, key)| {
            key == "dc" || (before != key && ["ou", "o", "c", "l", "st"].contains(&key.as_str()))
        })
    })?;
    let pieces: Vec<_> = items.into_iter().skip(start).take_while(|it| key(it).is_some()).collect();
    Some(TextError::new(
        format!(
            "commas cut a name into several, starting with {}, and none of them matches it",
            quote(pieces.first()?)
        ),
        format!("put it in quotes: {:?}", pieces.join(",")),
    ))
}
