//! A group that is stored as a subject, or members that are listed under `inherits`.
//!
//! Subjects have roles, and roles inherit roles. Nothing passes from one subject to another.
//!
//! Slip: `subjects: {temps: {roles: [barred]}}`
//!
//! Fix: `roles: {temps: {inherits: barred}}`

use foldhash::HashSet;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::pattern::Pattern;
use crate::policy::rule::Rule;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let declared = context.policy.inheritance.declared();
    let mut named = HashSet::default();
    for subject in context.policy.rules.iter().flat_map(Rule::named_subjects) {
        named.extend(subject.pattern().and_then(Pattern::literal));
    }
    let inherited: HashSet<_> =
        declared.values().copied().flatten().map(|parent| &*parent.role).collect();
    let is_meaningless = |role: &str| !named.contains(role) && !declared.contains_key(role);
    for entry in context.stored.entries().filter(|entry| entry.is_subject) {
        let name = entry.name;
        if context.words.given_roles.contains(name) && is_meaningless(name) {
            let (what, hint) = if inherited.contains(name) {
                (
                    "`inherits` takes roles, so it gives that subject nothing",
                    "list the role in the subject's `roles`",
                )
            } else if entry.stored.grants().any(|grant| &*grant.role != name) {
                (
                    "those who have the role do not get the subject's roles",
                    "move it to `roles`, with `inherits`",
                )
            } else {
                continue;
            };
            let message =
                format!("{} is both a stored subject and a role, and {what}", quote(name));
            report.at(entry.stored.place, TextError::new(message, hint));
        }
    }
}
