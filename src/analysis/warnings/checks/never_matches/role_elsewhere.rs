//! A role that is stored only as an attribute, or only on the other side.
//!
//! Subjects and resources each have their own roles, and an attribute named `role` gives none.
//!
//! Slip: `attributes: {role: barred}`
//!
//! Fix: `roles: [barred]`

use foldhash::HashSet;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::pattern::Pattern;
use crate::policy::rule::Rule;
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let policy = context.policy;
    // Each role with whether it is a subject's.
    let mut granted = HashSet::default();
    for entry in context.stored.entries() {
        granted.extend(entry.stored.grants().map(|grant| (&*grant.role, entry.is_subject)));
    }
    let named: HashSet<_> = policy.rules.iter().flat_map(roles_of).collect();
    let inherited: HashSet<_> =
        policy.inheritance.declared().into_values().flatten().map(|it| &*it.role).collect();
    let in_attributes: HashSet<_> = context
        .stored
        .subject_attributes(context.policy)
        .filter_map(|it| it.get("role")?.as_str())
        .collect();
    for rule in &policy.rules {
        for (role, of_subject) in roles_of(rule) {
            if granted.contains(&(role, of_subject)) || inherited.contains(role) {
                continue;
            }
            let other_side = (role, !of_subject);
            let (what, hint) = if of_subject && in_attributes.contains(role) {
                ("as the attribute `role`, which gives no role", "move it to the subject's `roles`")
            } else if !granted.contains(&other_side) || named.contains(&other_side) {
                continue;
            } else if of_subject {
                ("for resources, and `role:` is about the subject", "name it in `resource_roles`")
            } else {
                (
                    "for subjects, and `resource_roles` is about the resource",
                    "name it in `subjects`, after `role:`",
                )
            };
            report.in_rule(
                rule,
                TextError::new(format!("{} is stored only {what}", quote(role)), hint),
            );
        }
    }
}

fn roles_of(rule: &Rule) -> impl Iterator<Item = (&str, bool)> {
    let of_subjects = rule.named_subjects().filter_map(|subject| match subject {
        SubjectPattern::Role(role) => Some((role.literal()?, true)),
        _ => None,
    });
    let of_resources = rule.constraints().resource_roles.iter().filter_map(Pattern::literal);
    of_subjects.chain(of_resources.map(|role| (role, false)))
}
