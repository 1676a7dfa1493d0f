//! A rule or a grant that expires within 14 days, unless its window is a day or less.
//!
//! Whoever relies on it may not know. Access that was opened for an incident is meant to end soon.
//!
//! Slip: an `expires` next week
//!
//! Fix: move it, if it is still needed

use jiff::SignedDuration;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::lapses::report_lapses;
use crate::base::diagnostic::TextError;

pub const CHECK: Check = Check::Policy(check);

const SOON: SignedDuration = SignedDuration::from_hours(14 * 24);
const BRIEF: SignedDuration = SignedDuration::from_hours(24);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let now = context.now;
    report_lapses(context, report, |window| {
        let end = window.expires.filter(|end| now < *end && end.duration_since(now) <= SOON)?;
        if window.not_before.is_some_and(|start| end.duration_since(start) <= BRIEF) {
            return None;
        }
        Some(TextError::new(
            format!("lapses at {end}, within 14 days"),
            "move `expires` if it is still needed",
        ))
    });
}
