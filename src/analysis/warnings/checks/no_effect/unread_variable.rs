//! A variable that no condition reads, in a policy that has conditions and no schema.
//!
//! The test that it holds is never made. With a schema, it is taken for shared vocabulary, and
//! loading checks it like any other.
//!
//! Slip: `condition: is_owner`
//!
//! Fix: `condition: is_owner && not_locked`

use foldhash::HashSet;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::expressions::{expressions, has_conditions};
use crate::analysis::warnings::findings::Report;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::Condition;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let policy = context.policy;
    if !has_conditions(policy) || policy.schema.is_some() {
        return;
    }
    let read: HashSet<_> = expressions(policy).flat_map(Condition::variables).collect();
    for (name, (_, place)) in &policy.variables {
        if !read.contains(name) {
            let message = format!("no condition reads the variable {}", quote(name));
            report.at(
                *place,
                TextError::new(
                    message,
                    "name it in the `condition` that it was meant for, or delete it",
                ),
            );
        }
    }
}
