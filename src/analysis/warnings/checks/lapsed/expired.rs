//! A rule or a grant that has expired.
//!
//! It no longer allows or denies anything.
//!
//! Slip: `expires: 2020-01-01`
//!
//! Fix: delete it, or move `expires`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::lapses::report_lapses;
use crate::base::diagnostic::TextError;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    report_lapses(context, report, |window| {
        let end = window.expires.filter(|end| *end <= context.now)?;
        Some(TextError::new(format!("lapsed at {end}"), "delete it, or move `expires`"))
    });
}
