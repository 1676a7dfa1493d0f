//! Several granted or inherited roles in one text.
//!
//! The holder gets one role with an odd name, and none of those that rules name.
//!
//! Slip: `roles: [clerk temp]`
//!
//! Fix: `roles: [clerk, temp]`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::lists::{all_in, role_lists, several};

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    role_lists(context, |roles| {
        for (role, place) in roles {
            if let Some(error) = several("role", role, |parts| all_in(parts, &context.words.roles))
            {
                report.at(*place, error);
            }
        }
    });
}
