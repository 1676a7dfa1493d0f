//! A role that is named once, one slip away from a better known one.
//!
//! Nobody holds it, so a deny on it stops nobody.
//!
//! Slip: `role:admni`
//!
//! Fix: `role:admin`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::typos::Names;
use crate::base::diagnostic::Place;
use crate::base::value::Value;
use crate::condition::expr::{Expr, Operator, Visited};
use crate::condition::function::Function;
use crate::pattern::Pattern;
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let mut roles = Names::default();
    let mut visited = Visited::default();
    for rule in &context.policy.rules {
        for subject in rule.named_subjects() {
            if let SubjectPattern::Role(role) = subject
                && let Some(role) = role.literal()
            {
                roles.note_in(rule, role);
            }
        }
        for role in rule.constraints().resource_roles.iter().filter_map(Pattern::literal) {
            roles.note_in(rule, role);
        }
    }
    for rule in &context.policy.rules {
        let Some(condition) = &rule.condition else { continue };
        condition.root().walk_unvisited(&mut visited, &mut |expr| {
            for role in roles_tested(expr) {
                roles.note_in(rule, role);
            }
        });
    }
    for (role, parents) in context.policy.inheritance.declared() {
        roles.note(role, 2, Place::default(), None);
        for parent in parents {
            roles.note(&parent.role, 1, parent.place, None);
        }
    }
    for (grant, place) in context.stored.grants() {
        roles.note(&grant.role, 1, place, None);
    }
    roles.report("role", "if it is meant, declare it under `roles`", report, |_, _| true);
}

/// The roles that the term looks for, as in `"admin" in subject.roles`.
fn roles_tested(term: &Expr) -> Vec<&str> {
    /// A longer list is data, and may be read by every rule.
    const MAX_LISTED: usize = 32;
    let is_roles = |expr: &Expr| expr.inlined().attribute().is_some_and(|it| it.keys == ["roles"]);
    let operands = match term {
        Expr::Binary(Operator::In, pair) if pair.iter().any(is_roles) => &pair[..],
        Expr::Call(Function::SetsContains | Function::SetsIntersects, pair)
            if pair.iter().any(is_roles) =>
        {
            pair
        }
        Expr::Loop(each) if is_roles(&each.range) => match &each.test {
            Some(Expr::Binary(Operator::Equal | Operator::NotEqual | Operator::In, pair)) => {
                &pair[..]
            }
            _ => &[],
        },
        _ => &[],
    };
    let written = operands.iter().filter_map(Expr::written_value).flat_map(Value::items);
    written.take(MAX_LISTED).filter_map(Value::as_str).collect()
}
