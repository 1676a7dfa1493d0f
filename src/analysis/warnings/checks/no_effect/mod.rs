//! It is written down, and changes no decision.

mod deny_in_other_words;
mod ignored_priority;
mod outranked_deny;
mod unread_constant;
mod unread_variable;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group = Group {
    code: WarningCode::NoEffect,
    checks: &[
        unread_variable::CHECK,
        ignored_priority::CHECK,
        outranked_deny::CHECK,
        deny_in_other_words::CHECK,
        unread_constant::CHECK,
    ],
};
