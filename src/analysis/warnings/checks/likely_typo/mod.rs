//! A name is misspelt, or has the wrong letter case.

mod action;
mod capitals_in_id;
mod capitals_in_key;
mod capitals_in_regex;
mod capitals_in_value;
mod role;
mod several_actions;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group = Group {
    code: WarningCode::LikelyTypo,
    checks: &[
        several_actions::CHECK,
        role::CHECK,
        action::CHECK,
        capitals_in_id::CHECK,
        capitals_in_key::CHECK,
        capitals_in_value::CHECK,
        capitals_in_regex::CHECK,
    ],
};
